"""What a robot and its host send each other: frames, messages and signatures."""
