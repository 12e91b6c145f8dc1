"""Finds colour discs, QR codes and ArUco markers in a picture."""
