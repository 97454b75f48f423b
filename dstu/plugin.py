"""All that a plugin may import from dstu. The built-in plugins use nothing else."""

from dstu.core.hookspecs import hookimpl
from dstu.core.lives import Data, Lives, Totals
from dstu.core.model import Model, invert
from dstu.core.parameter import Parameter, Prior
from dstu.core.problem import FEW_FAILURES, Problem
from dstu.core.protocols import BoundMethod, Estimate, Estimator, Plan, Quantity, Request, Scheme, Side
from dstu.messages.errors import InputError, words
from dstu.messages.notes import Log, Note, phrase
from dstu.numerics.arrays import Floats, Values
from dstu.numerics.derivatives import Slopes, differentiate
from dstu.numerics.newton import maximise
from dstu.numerics.roots import find_root
from dstu.simulation.first_failures import FirstFailures
from dstu.simulation.windows import Windows

__all__ = [
    "FEW_FAILURES",
    "BoundMethod",
    "Data",
    "Estimate",
    "Estimator",
    "FirstFailures",
    "Floats",
    "InputError",
    "Lives",
    "Log",
    "Model",
    "Note",
    "Parameter",
    "Plan",
    "Prior",
    "Problem",
    "Quantity",
    "Request",
    "Scheme",
    "Side",
    "Slopes",
    "Totals",
    "Values",
    "Windows",
    "differentiate",
    "find_root",
    "hookimpl",
    "invert",
    "maximise",
    "phrase",
    "words",
]
