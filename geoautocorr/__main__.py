import gc

from .cli import main


def program() -> int:
    """The command in a process of its own, where collecting garbage is mostly wasted time."""
    gc.set_threshold(200_000, 20, 20)
    status = main()
    gc.freeze()  # The interpreter would walk every library's objects once more as it ends.
    return status


if __name__ == "__main__":
    raise SystemExit(program())
