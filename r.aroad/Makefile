MODULE_TOPDIR = ../..

PGM = r.aroad

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
