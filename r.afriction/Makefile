MODULE_TOPDIR = ../..

PGM = r.afriction

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
