"""Testing the controller: scenarios, random campaigns, and the bench for real devices."""
