"""The EGC Coordinating Panel's office: who may broadcast, where and when."""
