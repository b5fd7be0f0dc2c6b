MODULE_TOPDIR = ../..

PGM = r.acost

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
