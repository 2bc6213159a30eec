% One in a hundred is ill. The test finds nine in ten of those, and alarms one in twenty of the others.
0.01::ill.
sensitivity(0.9).
S::positive :- ill, sensitivity(S).
0.05::false_alarm :- \+ ill.
positive :- false_alarm.

evidence(positive).
query(ill).
