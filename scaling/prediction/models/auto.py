"""The refined law where it is within its reach, and a measurement elsewhere."""

from dataclasses import replace

from scaling.prediction.models import refined

MODEL = replace(refined.MODEL, name="auto", compared=lambda code: False, law=refined.MODEL)
