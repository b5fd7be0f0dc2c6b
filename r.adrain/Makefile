MODULE_TOPDIR = ../..

PGM = r.adrain

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
