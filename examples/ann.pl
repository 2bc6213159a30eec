person(ann).
