"""Guirel: how safe an ageing structure is, year by year, and how long it can stay in service."""

from guirel.api import analyse, portfolio
from guirel.compute.fitting.fits import Fitting
from guirel.compute.own_function import FunctionError
from guirel.compute.result import Result
from guirel.files.data.fit_request import fit
from guirel.files.project_file import load, save
from guirel.model.errors import DataError, GuirelError, MethodError, ProjectError
from guirel.model.project import Project
from guirel.publishing import report
from guirel.version import VERSION

__version__ = VERSION
__all__ = [
    "DataError",
    "Fitting",
    "FunctionError",
    "GuirelError",
    "MethodError",
    "Project",
    "ProjectError",
    "Result",
    "analyse",
    "fit",
    "load",
    "portfolio",
    "report",
    "save",
]
