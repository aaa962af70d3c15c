// The fields and settings that the equations share. Python sets them by name.

#pragma once

#include <map>
#include <set>
#include <stdexcept>
#include <string>

#include "transport.H"

constexpr const char *windNames[] = {"Ux", "Uy", "Uz"}, *fluxNames[] = {"fluxX", "fluxY", "fluxZ"};

// Any name that is not listed here is an error, so that a misspelt field cannot pass for a field of zeros.
// clang-format off
const std::set<std::string> fieldNames{
    "p", "k", "second", "nut", "z0", "steadying", "wallDistance",  // the second field of the closure is epsilon or omega
    "kGain", "kGrowth", "secondGain", "secondGrowth",  // sources: gain + growth * field
    "UxGain", "UyGain", "UGrowth",
    "drag", "dragTrace", "leaves", "discXX", "discXY", "discYY",
    "thetaPrime", "thetaRef", "nutRef", "damping", "slopeForceX", "slopeForceY",  // what buoyancy needs
    "inertia", "wallDrag", "lift", "stability",  // what buoyancy gives the other equations
};
const std::set<std::string> numberNames{
    "windRelaxation", "scalarRelaxation", "pressureRelaxation", "caseRelaxation", "stride", "brake", "correctionRatio",
    "kappa", "wallOffset", "viscosity", "openTop",
    "Cmu", "C1", "C2", "A0", "sigmak", "sigmaEps",
    "betaStar", "alphaK1", "alphaK2", "alphaOmega1", "alphaOmega2", "beta1", "beta2", "gamma1", "gamma2", "a1",
    "coriolis", "forceX", "forceY", "lengthLimit", "leafDissipation",
    "gravity", "temperature", "inertia", "C3Stable", "C3Unstable", "Lmax",
};
// clang-format on

struct State
{
    const Geometry mesh;
    std::map<std::string, Field> fields;
    std::map<std::string, float> numbers;

    Vectors U = mesh.vectors(), flux = mesh.vectors();
    Field &p = provide("p"), &k = provide("k"), &second = provide("second"), &nut = provide("nut");
    Field& steadying = provide("steadying");
    Tensors gradU{mesh.vectors(), mesh.vectors(), mesh.vectors()};
    Field wallViscosity = Field(mesh.walls.size());  // on each of the buildings' walls, with the air's own

    // Work space for the equation that is being solved.
    Transport matrix{mesh};
    Vectors work = mesh.vectors(), residual = mesh.vectors();

    // What a coarse grid adds to each equation's residual and to each flux while it is `forced`, and its fields before
    // that, by name. See correction.H.
    std::map<std::string, Field> forcing, before;
    bool forced = false;

    State(const Block& block, const Nodes& nodes) : mesh(block, nodes)
    {
        k = second = mesh.field(1);  // they are divided by in the ghost cells too
    }

    void addForcing(Index i, const char* name, Field& values, int axis = Z) const
    {
        if (!forced) return;
        const Field& force = forcing.at(name);
        mesh.eachFace(axis, i, [&](Index c) INLINE { values[c] += force[c]; });
    }

    // Creates the field, filled with zeros, unless it exists.
    Field& provide(const std::string& name)
    {
        if (fieldNames.count(name)) fields[name].resize(mesh.size);
        return field(name);
    }

    Field& field(const std::string& name)
    {
        for (const int axis : {X, Y, Z})
        {
            if (name == windNames[axis]) return U[axis];
            if (name == fluxNames[axis]) return flux[axis];
        }
        if (!hasField(name)) throw std::invalid_argument("was not given the field " + name);
        return fields.at(name);
    }

    void setNumber(const std::string& name, float value) { numbers[known(numberNames, "number", name)] = value; }

    float number(const std::string& name) const
    {
        if (!hasNumber(name)) throw std::invalid_argument("was not given the number " + name);
        return numbers.at(name);
    }

    bool hasField(const std::string& name) const { return fields.count(known(fieldNames, "field", name)); }
    bool hasNumber(const std::string& name) const { return numbers.count(known(numberNames, "number", name)); }

    static std::string known(const std::set<std::string>& names, const std::string& kind, const std::string& name)
    {
        if (!names.count(name)) throw std::invalid_argument("has no " + kind + " named " + name);
        return name;
    }

    INLINE float speed(Index c) const { return std::sqrt(sqr(U[X][c]) + sqr(U[Y][c]) + sqr(U[Z][c])); }

    // The upwind scheme's weight for the cell on the low side of a face.
    INLINE float upwind(int axis, Index f) const
    {
        const Faces& faces = mesh.faces[axis];
        return faces.onBoundary(f) ? faces.weight[f] : flux[axis][f] > 0 ? 1.0f : 0.0f;
    }
};
