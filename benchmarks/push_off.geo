// A push-off test: two halves, and between them the joint that is to crack.
// `standard_tests.py` puts the size of a particle and the joint's thickness before this text.
l = 20 * particle;  t = joint / 2;  h = 3 * particle;

Point(1) = {0, -h, 0};  Point(2) = {l, -h, 0};  Point(3) = {l, -t, 0};  Point(4) = {l, t, 0};
Point(5) = {l, h, 0};   Point(6) = {0, h, 0};   Point(7) = {0, t, 0};   Point(8) = {0, -t, 0};
For k In {1:8}
  Line(k) = {k, k % 8 + 1};
EndFor
Line(9) = {8, 3};  Line(10) = {7, 4};
Curve Loop(1) = {1, 2, -9, 8};   Plane Surface(1) = {1};
Curve Loop(2) = {9, 3, -10, 7};  Plane Surface(2) = {2};
Curve Loop(3) = {10, 4, 5, 6};   Plane Surface(3) = {3};

Physical Surface("halves") = {1, 3};
Physical Surface("joint") = {2};
Physical Curve("top") = {5};
Physical Curve("lower") = {1};
Physical Curve("upper") = {5};
