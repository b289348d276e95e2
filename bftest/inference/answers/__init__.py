"""The recommended answers, as a sentence, a frame or a forest plot."""
