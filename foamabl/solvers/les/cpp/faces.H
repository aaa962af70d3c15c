// Copies face fluxes between OpenFOAM's fields and the block's.

#pragma once

#include "block.H"
#include "fvMesh.H"
#include "surfaceFields.H"

namespace les
{

class Faces
{
    struct Place
    {
        int index;
        short axis, sign;
    };
    using Places = std::vector<Place>;

    Places inner_;
    std::vector<Places> patches_;

    template<class Field, class Work>
    void eachFace(Field& inner, Work work, const Places& places) const
    {
        for (std::size_t f = 0; f < places.size(); ++f) work(inner[f], places[f]);
    }

public:
    Faces(const Foam::fvMesh& mesh, const Block& block)
    {
        std::vector<Index> cells(mesh.nCells());
        block.eachOwn([&](Index cell, Index c) { cells[cell] = c; });
        const auto placesOf = [&](Index first, Index count)
        {
            Places places;
            for (Index face = first; face < first + count; ++face)
            {
                const Foam::vector& area = mesh.faceAreas()[face];
                const short axis = std::abs(area.z()) > 1e-3 * mag(area) ? Z
                    : std::abs(area.x()) > std::abs(area.y())            ? X
                                                                         : Y;
                const bool high = area[axis] > 0;
                places.push_back(
                    {int(cells[mesh.faceOwner()[face]] + high * block.step[axis]), axis, short(high ? 1 : -1)});
            }
            return places;
        };
        inner_ = placesOf(0, mesh.nInternalFaces());
        for (const Foam::polyPatch& patch : mesh.boundaryMesh())
            patches_.push_back(placesOf(patch.start(), patch.size()));
    }

    void give(const Vectors& flux, double factor, Foam::surfaceScalarField& field) const
    {
        const auto work = [&](double& value, Place place)
        { value = factor * place.sign * flux[place.axis][place.index]; };
        eachFace(field.primitiveFieldRef(), work, inner_);
        forAll(field.boundaryField(), patch) eachFace(field.boundaryFieldRef()[patch], work, patches_[patch]);
    }

    void take(const Foam::surfaceScalarField& field, Vectors& flux) const
    {
        const auto work = [&](double value, Place place) { flux[place.axis][place.index] = place.sign * value; };
        eachFace(field.primitiveField(), work, inner_);
        forAll(field.boundaryField(), patch) eachFace(field.boundaryField()[patch], work, patches_[patch]);
    }
};

}
