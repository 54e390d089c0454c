"""Guirel: how safe an ageing structure is, year by year, and how long it can stay in service."""

from guirel.compute.api import analyse
from guirel.compute.result import Result
from guirel.files.project_file import load, save
from guirel.model.errors import GuirelError, MethodError, ProjectError
from guirel.model.project import Project
from guirel.version import VERSION

__version__ = VERSION
__all__ = ["GuirelError", "MethodError", "Project", "ProjectError", "Result", "analyse", "load", "save"]
