"""What people are shown: a verdict's sentence, diagrams and the HTML page. Users' text stays text in all of them."""
