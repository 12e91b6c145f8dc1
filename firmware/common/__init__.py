"""Control, estimation, planning and the wire protocol. Nothing here touches hardware."""
