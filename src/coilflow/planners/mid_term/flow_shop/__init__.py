"""A faster search for the least makespan, where each stage has identical lines and nothing else binds."""
