"""Work for the tests of workers, in a module that another process can import."""

import os
import time
from pathlib import Path

from dstu.messages.errors import InputError
from dstu.runtime.registry import registry


class PickyError(InputError):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def square(item):
    """`item` is a number, or an order to misbehave."""
    match item:
        case ("die once", mark, number):
            if not Path(mark).exists():
                Path(mark).touch()
                os._exit(1)
            return number**2
        case ("slowly", number):
            print("noise")
            time.sleep(0.2)
            return number**2
        case "die":
            os._exit(1)
        case "hang":
            time.sleep(600)
        case "refuse":
            raise PickyError("this", "that")
    return item**2


def square_and_process(item):
    return square(item), os.getpid()


def packages(_):
    return {each.package for each in registry().installed}
