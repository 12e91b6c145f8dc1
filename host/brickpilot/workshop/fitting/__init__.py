"""Fits models of motors and steering to what was measured."""
