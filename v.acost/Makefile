MODULE_TOPDIR = ../..

PGM = v.acost

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
