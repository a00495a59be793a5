"""Figures. Importing this package imports matplotlib, so the rest of the library does it late."""

from ...backends.home import import_matplotlib

import_matplotlib()
