"""The process as data. Each YAML file of a process's folder is one part of `Technology`."""

from ranvier.flow.tech import kinds
from ranvier.flow.tech.technology import DEFAULT_PROCESS, Technology, load_technology, processes

__all__ = ["DEFAULT_PROCESS", "Technology", "kinds", "load_technology", "processes"]
