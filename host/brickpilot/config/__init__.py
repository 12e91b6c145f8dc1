"""Users' profiles and scenes, validated."""
