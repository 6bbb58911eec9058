"""A user's own project, and the installation that runs it."""

from ranvier.flow.project.create import Project, create_project
from ranvier.flow.project.installation import check_installation
from ranvier.flow.project.specs import copy_spec, specs_in

__all__ = ["Project", "check_installation", "copy_spec", "create_project", "specs_in"]
