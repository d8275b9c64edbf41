// A notched beam for three-point bending, in mm. The surface "zone" surrounds the crack's path.
length = 440; span = 400; height = 100; notch = 30; gap = 1; zone = 60;
x[] = {0, (length - span) / 2, (length - zone) / 2, (length - gap) / 2, (length - gap) / 2,
       (length + gap) / 2, (length + gap) / 2, (length + zone) / 2, (length + span) / 2, length,
       length, (length + zone) / 2, length / 2, (length - zone) / 2, 0};
y[] = {0, 0, 0, 0, notch, notch, 0, 0, 0, 0, height, height, height, height, height};
For i In {1:15}
  Point(i) = {x[i - 1], y[i - 1], 0};
EndFor
For i In {1:15}
  Line(i) = {i, i % 15 + 1};
EndFor
Line(16) = {3, 14};
Line(17) = {8, 12};
Curve Loop(1) = {1, 2, 16, 14, 15};
Curve Loop(2) = {3:7, 17, 12, 13, -16};
Curve Loop(3) = {8:11, -17};
For i In {1:3}
  Plane Surface(i) = {i};
EndFor
Mesh.MeshSizeExtendFromBoundary = 0;
Field[1] = MathEval;
Field[1].F = Sprintf("2.5 + 0.2 * Max(Abs(x - %g) - 20, 0)", length / 2);
Background Field = 1;

Physical Surface("arms") = {1, 3};
Physical Surface("zone") = {2};
Physical Point("left") = {2};
Physical Point("right") = {9};
Physical Point("punch") = {13};
