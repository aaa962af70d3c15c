// The fields and settings that the equations share. foamabl/foam/block_solver.py fills them in by name.

#pragma once

#include <functional>
#include <map>
#include <string>

#include "transport.H"

constexpr const char *windNames[] = {"Ux", "Uy", "Uz"}, *fluxNames[] = {"fluxX", "fluxY", "fluxZ"};

struct State
{
    const Geometry mesh;
    std::map<std::string, Field> fields;
    std::map<std::string, float> numbers;

    Vectors U, flux;
    Field &p, &k, &epsilon, &nut;
    Tensors gradU;

    // Scratch for whichever equation is being solved.
    Transport matrix;
    Tensors faceFlux;
    Vectors residual;
    Field change;

    // Is shown each equation's residual and each new flux, and may change them. See correction.H.
    static void asItIs(const char*, Field&) {}
    std::function<void(const char*, Field&)> amend = asItIs;

    State(const Block& block, const double* x, const double* y, const double* z)
    :
        mesh(block, x, y, z), U(mesh.vectors()), flux(U),
        p(field("p")), k(field("k")), epsilon(field("epsilon")), nut(field("nut")), gradU{U, U, U},
        matrix(mesh), faceFlux(gradU), residual(U), change(p)
    {}

    // It is made, as zeros, when it is first asked for.
    Field& field(const std::string& name)
    {
        for (const int axis : {X, Y, Z})
        {
            if (name == windNames[axis]) return U[axis];
            if (name == fluxNames[axis]) return flux[axis];
        }
        Field& found = fields[name];
        found.resize(mesh.size);
        return found;
    }

    bool has(const std::string& name) const { return fields.count(name) || numbers.count(name); }
    float number(const std::string& name) const { return numbers.at(name); }

    INLINE float speed(Index c) const { return std::sqrt(sqr(U[X][c]) + sqr(U[Y][c]) + sqr(U[Z][c])); }

    // The weight of the low cell in what the wind carries through a face.
    INLINE float upwind(int axis, Index f) const
    {
        const Faces& faces = mesh.faces[axis];
        return faces.onBoundary(f) ? faces.weight[f] : flux[axis][f] > 0 ? 1.0f : 0.0f;
    }
};

// OpenFOAM's epsilonWallFunction keeps its own constants, whatever the closure's are.
constexpr float wallKappa = 0.41, wallCmu = 0.09;

inline float wallFriction(float k) { return std::sqrt(std::sqrt(wallCmu)*k); }
