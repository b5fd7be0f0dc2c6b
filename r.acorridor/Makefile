MODULE_TOPDIR = ../..

PGM = r.acorridor

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
