// A layer of 30 mm of new concrete, on a slab of 90 mm. It names no edge and no point.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 600, 90};
Rectangle(2) = {0, 90, 0, 600, 30};
BooleanFragments{ Surface{1, 2}; Delete; }{}
Physical Surface("slab") = {1};
Physical Surface("overlay") = {2};
