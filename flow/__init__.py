"""The engine. It knows no particular circuit."""

from ranvier.flow.moved import keep_old_names

keep_old_names()
