"""The exercises of the book, a module for each sheet. The grader hides these from students."""
