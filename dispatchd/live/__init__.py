"""What is known now: where each train is, what each section holds, and what is amiss."""
