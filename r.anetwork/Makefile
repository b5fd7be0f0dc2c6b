MODULE_TOPDIR = ../..

PGM = r.anetwork

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
