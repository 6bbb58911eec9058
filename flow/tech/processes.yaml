# Each folder here is a process. This one is taken where a spec names none.
default: sky130
