// A compact-tension plate, in mm.
width = 120; height = 140; notch = 45; gap = 1;
Point(1) = {0, 0, 0};
Point(2) = {width, 0, 0};
Point(3) = {width, height, 0};
Point(4) = {0, height, 0};
Point(5) = {0, (height + gap) / 2, 0};
Point(6) = {notch, (height + gap) / 2, 0};
Point(7) = {notch, (height - gap) / 2, 0};
Point(8) = {0, (height - gap) / 2, 0};
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};
Mesh.MeshSizeExtendFromBoundary = 0;
Field[1] = MathEval;
Field[1].F = Sprintf("2.5 + 0.25 * Max(Abs(y - %g) - 15, 0)", height / 2);
Background Field = 1;

Physical Surface("mortar") = {1};
Physical Curve("bottom") = {8};
Physical Curve("top") = {4};
Physical Point("corner") = {1, 4};
