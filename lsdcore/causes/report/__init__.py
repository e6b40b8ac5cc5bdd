"""The words, figures and page of `lsdcore productivity`."""
