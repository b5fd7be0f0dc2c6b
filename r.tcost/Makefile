MODULE_TOPDIR = ../..

PGM = r.tcost

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
