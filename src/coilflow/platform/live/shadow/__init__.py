"""What a plant did beside the advice, and what following the advice might have cost."""
