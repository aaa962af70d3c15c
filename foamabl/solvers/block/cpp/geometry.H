// The cells and faces of a block that follows the terrain, with OpenFOAM's definitions of centres, areas and volumes.

#pragma once

#include "block.H"

struct Point
{
    std::array<double, 3> v{};

    Point operator+(const Point& b) const { return {{v[X] + b.v[X], v[Y] + b.v[Y], v[Z] + b.v[Z]}}; }
    Point operator*(double b) const { return {{v[X] * b, v[Y] * b, v[Z] * b}}; }
    Point operator-(const Point& b) const { return *this + b * -1; }
    double dot(const Point& b) const { return v[X] * b.v[X] + v[Y] * b.v[Y] + v[Z] * b.v[Z]; }
    double length() const { return std::sqrt(dot(*this)); }

    Point cross(const Point& b) const
    {
        return {{v[Y] * b.v[Z] - v[Z] * b.v[Y], v[Z] * b.v[X] - v[X] * b.v[Z], v[X] * b.v[Y] - v[Y] * b.v[X]}};
    }
};

// A face need not be plane. It is split into four triangles that meet at its middle.
struct Quadrangle
{
    Point centre, area;

    Quadrangle() = default;

    explicit Quadrangle(const std::array<Point, 4>& corners)
    {
        const Point middle = (corners[0] + corners[1] + corners[2] + corners[3]) * 0.25;
        double sum = 0;
        for (int i = 0; i < 4; ++i)
        {
            const Point a = corners[i] - middle, b = corners[(i + 1) % 4] - middle, part = a.cross(b) * 0.5;
            area = area + part;
            centre = centre + (a + b) * part.length();
            sum += part.length();
        }
        centre = middle + centre * (1 / (3 * sum));
    }
};

inline double distanceToFace(const Point& from, const std::array<Point, 4>& corners)
{
    const Point centre = Quadrangle(corners).centre, p = from - centre;
    double nearest = p.length();
    for (int i = 0; i < 4; ++i)
    {
        const Point a = corners[i] - centre, b = corners[(i + 1) % 4] - centre, normal = a.cross(b);
        const bool aboveTriangle = a.cross(p).dot(normal) >= 0 && p.cross(b).dot(normal) >= 0;
        if (aboveTriangle) nearest = std::min(nearest, std::abs(p.dot(normal)) / normal.length());
        nearest = std::min(nearest, (p - a * std::clamp(p.dot(a) / a.dot(a), 0.0, 1.0)).length());
    }
    return nearest;
}

// The factor that limits a non-orthogonal correction to `ratio` times the uncorrected value.
inline INLINE float limiter(float ratio, float uncorrected, float correction)
{
    return smaller(ratio * uncorrected / (correction + 1e-20f), 1);
}

// The value in cell c, extrapolated along its gradient to face f.
inline INLINE float extended(const Field& values, const Vectors& gradient, Index c, const Vectors& by, Index f)
{
    return values[c] + by[X][f] * gradient[X][c] + by[Y][f] * gradient[Y][c] + by[Z][f] * gradient[Z][c];
}

// The faces across one axis.
struct Faces
{
    Vectors area;  // points to the high side; a column's vertical faces have only one component
    Vectors slant;  // the non-orthogonal part of the area
    Vectors fromLow, fromHigh;  // from the cells' centres to the face's
    Field weight;  // the low cell's interpolation weight; on the boundary the ghost cell has all the weight
    Field conductance;  // the area divided by the distance between the centres along the normal

    Faces(const Block& block, int axis)
        : slant(block.vectors()), fromLow(slant), fromHigh(slant), weight(block.field()), conductance(weight)
    {
        for (const int part : {X, Y, Z})
            if (axis == Z || part == axis) area[part] = block.field();
    }

    INLINE bool onBoundary(Index f) const { return weight[f] * (1 - weight[f]) == 0; }
};

class Geometry : public Block
{
    const double *x_, *y_, *z_;  // the nodes; z_ is [x][y][z]. They are valid only in the constructor

    std::array<Point, 4> corners(int axis, std::array<Index, 3> node) const
    {
        const int a = (axis + 1) % 3, b = (axis + 2) % 3;
        std::array<Point, 4> result;
        for (int corner = 0; corner < 4; ++corner)
        {
            result[corner] = {{x_[node[X]], y_[node[Y]], z_[(node[X] * (n[Y] + 1) + node[Y]) * (n[Z] + 1) + node[Z]]}};
            node[corner % 2 ? b : a] += corner < 2 ? 1 : -1;
        }
        return result;
    }

    // `low` or `high` is null on the boundary.
    void setFace(int axis, Index f, const Quadrangle& face, const Point* low, const Point* high)
    {
        Faces& set = faces[axis];
        const double area = face.area.length();
        const Point fromLow = low ? face.centre - *low : Point(), fromHigh = high ? face.centre - *high : Point();
        const Point between = fromLow - fromHigh;
        const double below = std::abs(face.area.dot(fromLow)), above = std::abs(face.area.dot(fromHigh));
        const double normal = face.area.dot(between) / area;
        const double conductance = area / (low && high ? std::max(normal, 0.05 * between.length()) : std::abs(normal));
        set.weight[f] = above / (below + above);
        set.conductance[f] = conductance;
        for (const int part : {X, Y, Z})
        {
            if (!set.area[part].empty()) set.area[part][f] = face.area.v[part];
            if (!low || !high) continue;
            set.slant[part][f] = face.area.v[part] - between.v[part] * conductance;
            set.fromLow[part][f] = fromLow.v[part];
            set.fromHigh[part][f] = fromHigh.v[part];
        }
    }

    // A cell is split into six pyramids. `sides` are its low and high faces across x, y and z.
    Point setCell(Index c, const std::array<Quadrangle, 6>& sides)
    {
        Point apex, moment;
        for (const Quadrangle& side : sides) apex = apex + side.centre * (1.0 / 6);
        double sum = 0;
        for (int i = 0; i < 6; ++i)
        {
            const double pyramid = sides[i].area.dot(sides[i].centre - apex) / (i % 2 ? 3 : -3);
            moment = moment + (sides[i].centre - apex) * (0.75 * pyramid);
            sum += pyramid;
        }
        volume[c] = sum;
        perVolume[c] = 1 / sum;
        return apex + moment * (1 / sum);
    }

public:
    std::array<Widths, 2> widths;
    std::array<Faces, 3> faces;
    Field volume, perVolume;  // 0 in ghost cells
    Field wallDistance;  // set only in the cells on the ground

    Geometry(const Block& block, const double* x, const double* y, const double* z)
        : Block(block), x_(x), y_(y), z_(z), faces{Faces(block, X), Faces(block, Y), Faces(block, Z)}, volume(field()),
          perVolume(field()), wallDistance(field())
    {
        for (Index i = 0; i < n[X]; ++i) widths[X].push_back(x[i + 1] - x[i]);
        for (Index j = 0; j < n[Y]; ++j) widths[Y].push_back(y[j + 1] - y[j]);

        // The centre and the faces of the latest cell at each place in a row, which its neighbours reuse.
        std::vector<Point> centres(step[X]);
        std::vector<std::array<Quadrangle, 6>> row(step[X]);
        for (Index i = 0; i < n[X]; ++i)
            for (Index k = 0; k < n[Z]; ++k)
                for (Index j = 0; j < n[Y]; ++j)
                {
                    const Index c = at(i + 1, j + 1, k + 1), place = c % step[X];
                    const std::array<Index, 3> node{i, j, k}, before{place, place - step[Y], place - step[Z]};
                    std::array<Quadrangle, 6> sides;
                    for (const int axis : {X, Y, Z})
                    {
                        std::array<Index, 3> next = node;
                        ++next[axis];
                        sides[2 * axis] =
                            node[axis] ? row[before[axis]][2 * axis + 1] : Quadrangle(corners(axis, node));
                        sides[2 * axis + 1] = Quadrangle(corners(axis, next));
                    }
                    const Point centre = setCell(c, sides);
                    for (const int axis : {X, Y, Z})
                    {
                        setFace(axis, c, sides[2 * axis], node[axis] ? &centres[before[axis]] : nullptr, &centre);
                        if (node[axis] + 1 == n[axis])
                            setFace(axis, c + step[axis], sides[2 * axis + 1], &centre, nullptr);
                    }
                    if (k == 0) wallDistance[c] = distanceToFace(centre, corners(Z, node));
                    centres[place] = centre;
                    row[place] = sides;
                }
    }

    INLINE float linear(int axis, const Field& values, Index f) const
    {
        return values[f] + faces[axis].weight[f] * (values[f - step[axis]] - values[f]);
    }

    // The face's area, dotted with the vector whose components `part` gives.
    template<class Part>
    INLINE float through(int axis, Index f, Part part) const
    {
        const Vectors& area = faces[axis].area;
        return axis == Z ? area[X][f] * part(X) + area[Y][f] * part(Y) + area[Z][f] * part(Z)
                         : area[axis][f] * part(axis);
    }

    // The non-orthogonal correction to the area times the normal gradient.
    INLINE float slanted(int axis, const Vectors& gradient, Index f) const
    {
        const Vectors& slant = faces[axis].slant;
        return slant[X][f] * linear(axis, gradient[X], f) + slant[Y][f] * linear(axis, gradient[Y], f)
            + slant[Z][f] * linear(axis, gradient[Z], f);
    }

    // The area times the normal gradient.
    INLINE float across(int axis, const Field& values, const Vectors& gradient, float ratio, Index f) const
    {
        const float direct = faces[axis].conductance[f] * (values[f] - values[f - step[axis]]);
        const float correction = slanted(axis, gradient, f);
        return direct + limiter(ratio, std::abs(direct), std::abs(correction)) * correction;
    }

    INLINE float outflow(const Vectors& flux, Index c) const
    {
        return (flux[X][c + step[X]] - flux[X][c]) + (flux[Y][c + 1] - flux[Y][c])
            + (flux[Z][c + step[Z]] - flux[Z][c]);
    }

    // The Gauss gradient. `reversed` gives the farther cell the larger weight, as OpenFOAM's reverseLinear does.
    template<bool reversed = false>
    void gradient(const Field& values, Vectors& result) const
    {
        eachCell([&](Index c) INLINE
        {
            float sum[3] = {0, 0, 0};
            eachAxis([&](auto axis) INLINE
            {
                const Faces& set = faces[axis];
                const Index next = c + step[axis];
                const auto weight = [&](Index f) INLINE
                { return reversed && !set.onBoundary(f) ? 1 - set.weight[f] : set.weight[f]; };
                const float low = weight(c) * (values[c - step[axis]] - values[c]);
                const float high = (1 - weight(next)) * (values[next] - values[c]);
                UNROLLED for (int part = 0; part < 3; ++part)
                {
                    if (axis == Z || part == axis) sum[part] += set.area[part][next] * high - set.area[part][c] * low;
                }
            });
            UNROLLED for (int part = 0; part < 3; ++part)
                result[part][c] = sum[part] * perVolume[c];
        });
    }
};
