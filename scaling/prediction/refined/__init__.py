"""This project's law, from large deviations. docs/refined-law.md gives the whole account."""
