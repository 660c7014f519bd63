"""Immutable, validated inputs."""
