"""`python -m rt_hetero`, the same as `rt-hetero`."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
