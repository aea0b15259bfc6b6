"""What the portable tests use in place of pytest. Run as a script, it runs a test module."""

import sys


def raises(kind, words, call, *arguments):
    try:
        call(*arguments)
    except kind as error:
        assert words in str(error), str(error)
    else:
        raise AssertionError(f"no {kind.__name__} saying {words!r}")


def run(module_name):
    module = __import__(module_name)
    for name in sorted(dir(module)):
        if name.startswith("test_"):
            getattr(module, name)()
            print("passed", name)


if __name__ == "__main__":
    run(sys.argv[1])
