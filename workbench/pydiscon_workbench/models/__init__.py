"""Turbines that are no OpenFAST deck: a HAWC2 model, and a short description."""
