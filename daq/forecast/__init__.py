"""When a step will be stable, and the test over. It is advice, and no decision may import it."""
