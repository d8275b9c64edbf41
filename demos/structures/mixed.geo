// A square plate with two edge notches, in mm.
side = 200; notch = 25; gap = 4;
low = (side - gap) / 2; high = (side + gap) / 2;
x[] = {0, side, side, side - notch, side - notch, side, side, 0, 0, notch, notch, 0};
y[] = {0, 0, low, low, high, high, side, side, high, high, low, low};
For i In {1:12}
  Point(i) = {x[i - 1], y[i - 1], 0};
EndFor
For i In {1:12}
  Line(i) = {i, i % 12 + 1};
EndFor
Curve Loop(1) = {1:12};
Plane Surface(1) = {1};
Mesh.MeshSizeExtendFromBoundary = 0;
Field[1] = MathEval;
Field[1].F = Sprintf("2.5 + 0.25 * Max(Abs(y - %g) - 25, 0)", side / 2);
Background Field = 1;

Physical Surface("mortar") = {1};
Physical Curve("lower") = {1, 2};
Physical Curve("upper") = {7, 8};
