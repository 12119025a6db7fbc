"""Prints the manual's page of formulas."""

from derivations.typeset import markdown

if __name__ == "__main__":
    print(markdown(), end="")
