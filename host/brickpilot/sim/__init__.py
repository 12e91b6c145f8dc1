"""Physics and sensors under the real firmware."""
