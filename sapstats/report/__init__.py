"""What kinds share in writing: views, sentences, the summary, methods and appendices."""
