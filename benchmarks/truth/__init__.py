"""Whether a claim is false, settled by the referee with no help from the verifier.

`scene.py` evaluates a claim for definite laws, `places.py` chooses laws and points, `lines.py`
follows a formula along one variable, and `witnesses.py` puts these together.
"""
