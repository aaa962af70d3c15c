// One step of the wind and the pressure, by SIMPLEC.
//
// The residuals are computed with the case's schemes, so a solution here is also simpleFoam's. The steps towards it
// are longer than simpleFoam's: each column is solved exactly, and the pressure correction neglects less.

#pragma once

#include "multigrid.H"
#include "state.H"

class Momentum
{
    State& s_;
    const Geometry& mesh_;
    Multigrid poisson_{mesh_.widths, mesh_};
    Vectors gradP_ = mesh_.vectors();
    Field smoothing_ = mesh_.field();  // simpleFoam's rAU, which weights the Rhie-Chow term
    Field braking_ = mesh_.field();  // the inverse of the longest step in pseudo-time, or 0
    Field response_ = mesh_.field();  // the change of the wind for a unit pressure gradient

    template<int axis, class Result>
    void setFaces(Index row, Result& faceFlux)
    {
        const Faces& faces = mesh_.faces[axis];
        const Tensors& grad = s_.gradU;
        const float viscosity = s_.number("viscosity"), ratio = s_.number("correctionRatio");
        mesh_.eachFace(axis, row, [&](Index f) INLINE
        {
            const Index low = f - mesh_.step[axis];
            const float flux = s_.flux[axis][f], upwind = s_.upwind(axis, f), weight = faces.weight[f];
            const float ofLow = weight * (s_.nut[low] + viscosity), ofHigh = (1 - weight) * (s_.nut[f] + viscosity);
            const auto stress = [&](int part, int direction) INLINE
            { return ofLow * grad[part][direction][low] + ofHigh * grad[part][direction][f]; };
            const float swelling = (2.0f / 3) * (stress(X, X) + stress(Y, Y) + stress(Z, Z));

            float direct[3], slanted[3];
            UNROLLED for (int part = 0; part < 3; ++part)
            {
                direct[part] = faces.conductance[f] * (s_.U[part][f] - s_.U[part][low]);
                slanted[part] = mesh_.slanted(axis, grad[part], f);
            }
            const auto length = [](const float* v) INLINE { return std::sqrt(sqr(v[X]) + sqr(v[Y]) + sqr(v[Z])); };
            const float share = limiter(ratio, length(direct), length(slanted));

            UNROLLED for (int part = 0; part < 3; ++part)
            {
                const float carried = upwind * extended(s_.U[part], grad[part], low, faces.fromLow, f)
                    + (1 - upwind) * extended(s_.U[part], grad[part], f, faces.fromHigh, f);
                const float transposed = mesh_.through(
                    axis, f, [&](int i) INLINE { return i == part ? stress(i, part) - swelling : stress(i, part); });
                faceFlux[part][f] =
                    flux * carried - (ofLow + ofHigh) * (direct[part] + share * slanted[part]) - transposed;
            }
            s_.matrix.setFace(axis, f, flux, (ofLow + ofHigh) * faces.conductance[f]);
        });
    }

    // Adds the body forces to the residuals, and their implicit parts to the diagonal.
    void addForces(Index i)
    {
        Vectors &residual = s_.residual, &U = s_.U;
        Field& diagonal = s_.matrix.diagonal;
        const Field& volume = mesh_.volume;
        if (s_.hasNumber("coriolis"))
        {
            const float f = s_.number("coriolis"), forceX = s_.number("forceX"), forceY = s_.number("forceY");
            mesh_.eachCell(i, [&](Index c) INLINE
            {
                residual[X][c] += volume[c] * (forceX + f * U[Y][c]);
                residual[Y][c] += volume[c] * (forceY - f * U[X][c]);
            });
        }
        if (s_.hasField("UGrowth"))
        {
            const Field &gainX = s_.field("UxGain"), &gainY = s_.field("UyGain"), &growth = s_.field("UGrowth");
            mesh_.eachCell(i, [&](Index c) INLINE
            {
                const float gain[3] = {gainX[c], gainY[c], 0};
                UNROLLED for (int part = 0; part < 3; ++part)
                    residual[part][c] += volume[c] * (gain[part] + growth[c] * U[part][c]);
                diagonal[c] -= volume[c] * growth[c];
            });
        }
        if (s_.hasField("drag"))
        {
            // OpenFOAM's porous zones put the trace of their tensor on the diagonal, which changes the faces' flux.
            const Field &coefficient = s_.field("drag"), &trace = s_.field("dragTrace");
            mesh_.eachCell(i, [&](Index c) INLINE
            {
                const float drag = volume[c] * coefficient[c] * s_.speed(c);
                UNROLLED for (int part = 0; part < 3; ++part)
                    residual[part][c] -= drag * U[part][c];
                diagonal[c] += volume[c] * trace[c] * s_.speed(c);
            });
        }
        if (s_.hasField("lift"))
        {
            const Field &lift = s_.field("lift"), &inertia = s_.field("inertia"), &drag = s_.field("wallDrag");
            const Field &slopeX = s_.field("slopeForceX"), &slopeY = s_.field("slopeForceY");
            mesh_.eachCell(i, [&](Index c) INLINE
            {
                const float force[3] = {slopeX[c], slopeY[c], lift[c]};
                UNROLLED for (int part = 0; part < 3; ++part)
                    residual[part][c] += volume[c] * (force[part] - drag[c] * U[part][c]);
                diagonal[c] += volume[c] * (inertia[c] + drag[c]);
            });
        }
        if (s_.hasField("discXX"))
        {
            const Field &xx = s_.field("discXX"), &xy = s_.field("discXY"), &yy = s_.field("discYY");
            mesh_.eachCell(i, [&](Index c) INLINE
            {
                const float scale = volume[c] * s_.speed(c) / 2;
                residual[X][c] -= scale * (xx[c] * U[X][c] + xy[c] * U[Y][c]);
                residual[Y][c] -= scale * (xy[c] * U[X][c] + yy[c] * U[Y][c]);
                diagonal[c] += scale * (xx[c] + yy[c]);
            });
        }
    }

    // The stress on the buildings. As on the boundary, a face takes its cell's gradient but for the normal part.
    void addWalls(Index row)
    {
        mesh_.eachWall(row, [&](const Wall& wall, Index w)
        {
            const auto& [c, area, conductance, distance] = wall;
            const float viscosity = s_.wallViscosity[w], squared = sqr(area[X]) + sqr(area[Y]) + sqr(area[Z]);
            float grad[3][3];
            for (const int part : {X, Y, Z})
            {
                const Vectors& own = s_.gradU[part];
                const float had = area[X] * own[X][c] + area[Y] * own[Y][c] + area[Z] * own[Z][c];
                const float more = (-conductance * s_.U[part][c] - had) / squared;
                for (const int i : {X, Y, Z}) grad[part][i] = own[i][c] + area[i] * more;
            }
            const float swelling = (2.0f / 3) * (grad[X][X] + grad[Y][Y] + grad[Z][Z]);
            for (const int part : {X, Y, Z})
            {
                const float transposed = area[X] * grad[X][part] + area[Y] * grad[Y][part] + area[Z] * grad[Z][part];
                s_.residual[part][c] += viscosity * (transposed - area[part] * swelling - conductance * s_.U[part][c]);
            }
            s_.matrix.diagonal[c] += viscosity * conductance;
        });
    }

    // The faces across x must be in the state's work space.
    void setResiduals(Index i)
    {
        const auto three = [&](int first)
        { return std::array{mesh_.scratch(first, i), mesh_.scratch(first + 1, i), mesh_.scratch(first + 2, i)}; };
        const auto across = three(0), up = three(3);
        setFaces<Y>(i, across);
        setFaces<Z>(i, up);
        for (const Side side : {rightSide, leftSide}) s_.matrix.uncouple(i, side);
        // Air that comes back through the outlet has a fixed wind, so its face stays in the matrix.
        mesh_.eachOn(outlet, i, [&](Index, Index, Index face) { s_.matrix.ofHigh[X][face] *= s_.flux[X][face] < 0; });
        mesh_.upwards(i, [&](Index c) INLINE
        {
            const float outflow = mesh_.outflow(s_.flux, c);
            UNROLLED for (int part = 0; part < 3; ++part)
            {
                s_.residual[part][c] = outflow * s_.U[part][c] - mesh_.outflow(s_.work[part], across[part], up[part], c)
                    - mesh_.volume[c] * gradP_[part][c];
            }
        });
        mesh_.eachCell(i, [&](Index c) INLINE { s_.matrix.diagonal[c] = 0; });
        addForces(i);
        addWalls(i);
        for (const int part : {X, Y, Z}) s_.addForcing(i, windNames[part], s_.residual[part]);
    }

    // Between buildings, calm air lies beside fast air. Its steps would be far longer than its eddies take to turn, so
    // they are limited by the wind's gradient, where that is large against the flow through the cell. The vertical
    // shear is left out, as each column is solved exactly.
    void setBraking(Index i, const Scratch& diagonal)
    {
        const Tensors& g = s_.gradU;
        const float brake = s_.number("brake");
        mesh_.eachCell(i, [&](Index c) INLINE
        {
            float squared = sqr(g[Z][Z][c]);
            UNROLLED for (int part = 0; part < 3; ++part)
                squared += sqr(g[part][X][c]) + sqr(g[part][Y][c]);
            float passing = 0;
            UNROLLED for (int axis = X; axis <= Z; ++axis)
                passing += std::abs(s_.flux[axis][c]) + std::abs(s_.flux[axis][c + mesh_.step[axis]]);
            braking_[c] = brake * larger(std::sqrt(squared) - 0.25f * passing * mesh_.perVolume[c], 0);
            diagonal[c] += braking_[c] * mesh_.volume[c];
        });
    }

    // On that side a share of the wind's three components is `free`, and the others are fixed. OpenFOAM's diagonal then
    // differs by component. It relaxes with the largest and the smallest, and takes their mean for rAU.
    void mendSmoothing(Index i, Side side, float free)
    {
        const float relaxation = s_.number("caseRelaxation"), viscosity = s_.number("viscosity");
        const Field& counted = (side.high ? s_.matrix.ofHigh : s_.matrix.ofLow)[side.axis];
        mesh_.eachOn(side, i, [&](Index cell, Index ghost, Index face)
        {
            const float out = (side.high ? 1 : -1) * s_.flux[side.axis][face];
            const float fixed = (s_.nut[ghost] + viscosity) * mesh_.faces[side.axis].conductance[face];
            const float more = (larger(std::abs(out), fixed) - out - counted[face]) / relaxation - smaller(out, fixed)
                + free * out + (1 - free) * fixed;
            smoothing_[cell] /= 1 + smoothing_[cell] * more * mesh_.perVolume[cell];
        });
    }

    // SIMPLEC assumes that a cell's neighbours change by as much as the cell does.
    void setMatrix(Index i)
    {
        Transport& matrix = s_.matrix;
        const float relaxation = s_.number("caseRelaxation"), share = 1 / s_.number("windRelaxation") - 1;
        const float spared = 1 - 1 / s_.number("stride");
        const Scratch forPredictor = mesh_.scratch(1, i);
        mesh_.eachCell(i, [&](Index c) INLINE
        {
            const float own = matrix.diagonal[c], up = matrix.neighbours(Z, c);
            const float beside = matrix.neighbours(X, c) + matrix.neighbours(Y, c);
            float inflow = 0;
            UNROLLED for (int axis = X; axis <= Z; ++axis)
            {
                inflow += larger(s_.flux[axis][c], 0) + larger(-s_.flux[axis][c + mesh_.step[axis]], 0);
            }
            smoothing_[c] =
                relaxation * mesh_.volume[c] / (own - mesh_.volume[c] * s_.steadying[c] + up + beside + 1e-20f);
            const float inertia = share * (own + inflow + 0.8f * up);
            matrix.diagonal[c] = own + up + inertia;
            // The predictor may take a longer step than the corrector, whose inertia also stands in for convection.
            forPredictor[c] = beside - spared * inertia;
        });
        matrix.factorise(i);
        for (const Side side : {rightSide, leftSide}) mendSmoothing(i, side, 2.0f / 3);
        if (s_.number("openTop")) mendSmoothing(i, top, 1.0f / 3);
        mesh_.copyToGhosts(i, smoothing_, {outlet, top});
        mesh_.eachOn(top, i, [&](Index, Index ghost, Index) { response_[ghost] = 0; });
        matrix.solveColumns(i, mesh_.volume, response_);
        mesh_.copyToGhosts(i, response_, {outlet, top});
        if (!mesh_.walls.empty()) setBraking(i, forPredictor);
        mesh_.eachCell(i, [&](Index c) INLINE { matrix.diagonal[c] += forPredictor[c]; });
        matrix.factorise(i);
    }

    void predictWind()
    {
        const int tasks = mesh_.parts() > 1 ? 3 : 1;
        mesh_.team->run(tasks, [&](int task)
        {
            for (int part = task; part < 3; part += tasks)
                s_.matrix.solve(s_.residual[part], [&U = s_.U[part]](Index c, float change) INLINE { U[c] += change; });
        });
    }

    // The wind without the push of the pressure, in the state's work space.
    void setFreeWind(Index i)
    {
        setWindOnBoundary(i);
        mesh_.eachValue(i, [&](Index c) INLINE
        {
            UNROLLED for (int part = 0; part < 3; ++part)
                s_.work[part][c] = s_.U[part][c] + smoothing_[c] * gradP_[part][c];
        });
        for (Field& part : s_.work) mesh_.copyToGhosts(i, part, {outlet});
    }

    // Rhie-Chow interpolation: the cells' pressure gradient is replaced by the gradient across the face.
    void setFlux(Index i)
    {
        const float ratio = s_.number("correctionRatio");
        eachAxis([&](auto axis)
        {
            mesh_.eachFace(axis, i, [&](Index f) INLINE
            {
                const float push = mesh_.across(axis, s_.p, gradP_, ratio, f);
                const float blown =
                    mesh_.through(axis, f, [&](int part) INLINE { return mesh_.linear(axis, s_.work[part], f); });
                s_.flux[axis][f] = blown - mesh_.linear(axis, smoothing_, f) * push;
                poisson_.coupling[axis][f] = mesh_.linear(axis, response_, f) * mesh_.faces[axis].conductance[f];
            });
            s_.addForcing(i, fluxNames[axis], s_.flux[axis], axis);
        });
        if (!s_.number("openTop"))
            mesh_.eachOn(top, i, [&](Index, Index, Index face) { poisson_.coupling[Z][face] = 0; });
    }

    void correctWind(Index i)
    {
        Field& change = poisson_.solution;
        setPressureOnBoundary(i, change);  // those sides have no coupling
        eachAxis([&](auto axis)
        {
            mesh_.eachFace(axis, i, [&](Index f) INLINE
            { s_.flux[axis][f] -= poisson_.coupling[axis][f] * (change[f] - change[f - mesh_.step[axis]]); });
        });
        mesh_.withGradient(i, change, [&](Index c, float x, float y, float z) INLINE
        {
            const float response = response_[c] / (1 + response_[c] * braking_[c]);
            s_.U[X][c] -= response * x, s_.U[Y][c] -= response * y, s_.U[Z][c] -= response * z;
        });
    }

    // Makes the fluxes free of divergence. The pressure correction stays in the multigrid's solution.
    void project(const Stages& after)
    {
        const Stage setSource = [this](Index i)
        { mesh_.eachCell(i, [&](Index c) INLINE { poisson_.source[c] = -mesh_.outflow(s_.flux, c); }); };
        poisson_.solve(fluxes() + Stages{setSource}, Stages{[this](Index i) { correctWind(i); }} + after);
    }

    // SIMPLEC neglects the convection and diffusion of a correction, so short waves converge slowly. Most of that is
    // added here. Less is added on slopes, where the step is already too long because the multigrid ignores the slant.
    void correctPressure(Index i)
    {
        const Field& change = poisson_.solution;
        const Vectors& floor = mesh_.faces[Z].area;
        const float relaxation = s_.number("pressureRelaxation"), most = 0.75f / s_.number("stride");
        mesh_.eachCell(i, [&](Index c) INLINE
        {
            float carried = 0;
            UNROLLED for (int axis = X; axis <= Y; ++axis)
            {
                const Index step = mesh_.step[axis];
                carried += larger(s_.flux[axis][c], 0) * (change[c] - change[c - step]);
                carried += larger(-s_.flux[axis][c + step], 0) * (change[c] - change[c + step]);
            }
            const float tilt = sqr(floor[X][c]) + sqr(floor[Y][c]);
            const float share = most * (1 - std::sqrt(tilt / (tilt + sqr(floor[Z][c]) + 1e-20f)));
            const float own = mesh_.volume[c] > 0 ? change[c] : 0;
            const float diffused = s_.nut[c] * poisson_.source[c];
            s_.p[c] += relaxation * (own + share * mesh_.perVolume[c] * (response_[c] * carried + diffused));
        });
    }

    void setPressureOnBoundary(Index i, Field& p) const
    {
        mesh_.copyToGhosts(i, p, {inlet, rightSide, leftSide, ground});
        if (!s_.number("openTop")) mesh_.copyToGhosts(i, p, {top});
    }

    // Ghost cells that are not set here keep their fixed boundary values.
    void setWindOnBoundary(Index i)
    {
        for (const int part : {X, Z}) mesh_.copyToGhosts(i, s_.U[part], {rightSide, leftSide});
        if (s_.number("openTop")) mesh_.copyToGhosts(i, s_.U[Z], {top});
        mesh_.eachOn(outlet, i, [&](Index cell, Index ghost, Index face)
        {
            for (Field& part : s_.U) part[ghost] = s_.flux[X][face] < 0 ? 0 : part[cell];
        });
    }

    // A boundary face takes its cell's gradient, except for the component normal to the face.
    void setGradientOn(Side side, Index row)
    {
        const Faces& faces = mesh_.faces[side.axis];
        mesh_.eachOn(side, row, [&](Index cell, Index ghost, Index face)
        {
            float area[3];
            for (const int i : {X, Y, Z}) area[i] = faces.area[i].empty() ? 0 : faces.area[i][face];
            for (const int part : {X, Y, Z})
            {
                Vectors& grad = s_.gradU[part];
                const float rise = (side.high ? 1 : -1) * (s_.U[part][ghost] - s_.U[part][cell]);
                const float had = area[X] * grad[X][cell] + area[Y] * grad[Y][cell] + area[Z] * grad[Z][cell];
                const float more =
                    (faces.conductance[face] * rise - had) / (sqr(area[X]) + sqr(area[Y]) + sqr(area[Z]));
                for (const int i : {X, Y, Z}) grad[i][ghost] = grad[i][cell] + area[i] * more;
            }
        });
    }

public:
    explicit Momentum(State& state) : s_(state), mesh_(state.mesh) {}

    Stages equations()
    {
        return {[this](Index i) { setFaces<X>(i, s_.work); }, [this](Index i) { setResiduals(i), setMatrix(i); }};
    }

    Stages fluxes()
    {
        return {[this](Index i) { setFreeWind(i); }, [this](Index i) { setFlux(i); }};
    }

    void setGradients(Index row)
    {
        setPressureOnBoundary(row, s_.p);
        setWindOnBoundary(row);
        mesh_.gradient(row, s_.p, gradP_);
        for (const int part : {X, Y, Z}) mesh_.gradient<true>(row, s_.U[part], s_.gradU[part]);
        mesh_.eachWall(row, [&](const Wall& wall, Index)
        {
            for (const int part : {X, Y, Z})
            {
                const float lost = s_.U[part][wall.cell] * mesh_.perVolume[wall.cell];
                for (const int i : {X, Y, Z}) s_.gradU[part][i][wall.cell] -= wall.area[i] * lost;
            }
        });
        for (const Side side : {inlet, outlet, rightSide, leftSide, ground, top}) setGradientOn(side, row);
    }

    // A field from another grid does not conserve mass. This projects it without updating the pressure.
    void conserveMass()
    {
        mesh_.sweep(equations());
        project({[this](Index i) { setGradients(i); }});
    }

    // The stages `before` and `after` join the step's own sweeps.
    void step(const Stages& before, const Stages& after)
    {
        mesh_.sweep(before + equations());
        predictWind();
        project(Stages{[this](Index i) { correctPressure(i); }, [this](Index i) { setGradients(i); }} + after);
    }
};
