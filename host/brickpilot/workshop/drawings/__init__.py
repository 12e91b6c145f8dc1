"""Drawings to build a robot from, made from its profile."""
