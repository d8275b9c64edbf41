// A plate with one edge notch, in mm.
width = 120; height = 160; notch = 30; gap = 1;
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

Physical Surface("mortar") = {1};
Physical Curve("bottom") = {1};
Physical Curve("top") = {3};
Physical Point("corner") = {2};
