// Potential temperature and Boussinesq buoyancy for simpleFoam, as an fvOption.
//
// theta = thetaRef + thetaPrime. thetaRef is the inflow's profile, which is steady under the diffusivity nutRef. Only
// the departure thetaPrime is solved for, and only it has buoyancy. So the inflow is preserved over level ground, and
// no large hydrostatic pressure has to cancel on sloping layers. foamabl's class Buoyancy describes the terms.

#include "addToRunTimeSelectionTable.H"
#include "fvMatrices.H"
#include "fvOption.H"
#include "fvc.H"
#include "fvm.H"
#include "nearWallDist.H"
#include "wallLaw.H"

namespace Foam::fv
{

class stratification : public option
{
    const scalar buoyancy_;  // g / theta
    const scalar kappa_, Cmu_, C2_, C3Stable_, C3Unstable_, Lmax_, inertia_;
    const label ground_;

    volScalarField thetaPrime_;
    const volScalarField thetaRef_, nutRef_, damping_;
    const volVectorField slopeForce_;
    const scalarField wallDistance_, refGradient_;

    scalarField gradient_;  // the vertical gradient of theta

    IOobject file(const word& name) const
    {
        return IOobject(name, mesh_.time().timeName(), mesh_, IOobject::MUST_READ, IOobject::AUTO_WRITE);
    }

    const volScalarField& solved(const word& name) const { return mesh_.lookupObject<volScalarField>(name); }

    static tmp<scalarField> upwards(const volScalarField& theta)
    {
        return fvc::grad(theta, "grad(theta)")().primitiveField().component(vector::Z);
    }

    // The factors by which stability changes the exchange of momentum and of heat at each ground face.
    void wallFactors(const volVectorField& U, scalarField& momentum, scalarField& heat) const
    {
        const labelUList& cells = mesh_.boundary()[ground_].faceCells();
        const scalarField& k = solved("k");
        const scalarField& nut = solved("nut").boundaryField()[ground_];
        const scalarField surface(thetaRef_.boundaryField()[ground_] + thetaPrime_.boundaryField()[ground_]);

        forAll(cells, face)
        {
            const label cell = cells[face];
            const scalar y = wallDistance_[face];
            const scalar logarithm = wallLaw::logarithm(pow025(Cmu_) * sqrt(k[cell]), y, nut[face], kappa_);
            const scalar warmer = thetaRef_[cell] + thetaPrime_[cell] - surface[face];
            const auto factors = wallLaw::stabilityFactors(logarithm, y, magSqr(U[cell]), buoyancy_ * warmer);
            momentum[face] = factors.momentum;
            heat[face] = factors.heat;
        }
    }

    // `inertia` is the inverse of the longest pseudo-time step for which gravity waves stay stable.
    void solveTemperature(const scalarField& wallHeat, const scalarField& inertia)
    {
        const auto& phi = mesh_.lookupObject<surfaceScalarField>("phi");
        volScalarField diffusivity(IOobject("thetaDiffusivity", mesh_.time().timeName(), mesh_), nutRef_);
        diffusivity == solved("nut");
        diffusivity.boundaryFieldRef()[ground_] == wallHeat* solved("nut").boundaryField()[ground_];

        fvScalarMatrix equation(fvm::div(phi, thetaPrime_) - fvm::laplacian(diffusivity, thetaPrime_)
            == fvc::laplacian(diffusivity - nutRef_, thetaRef_));

        // Lifting cools stable air. Unstable air overturns as turbulence, which the closure models.
        const scalarField lifting(fvc::div(phi, thetaRef_)().primitiveField());
        const scalarField& V = mesh_.V();
        equation.source() += V * (inertia * thetaPrime_.primitiveField() - pos0(refGradient_) * lifting);
        equation.diag() += V * (inertia + damping_.primitiveField());
        equation.relax();
        equation.solve();

        gradient_ = refGradient_ + upwards(thetaPrime_);
    }

public:
    TypeName("stratification");

    stratification(const word& name, const word& type, const dictionary& dict, const fvMesh& mesh)
        : option(name, type, dict, mesh),
          buoyancy_(coeffs_.get<scalar>("gravity") / coeffs_.get<scalar>("temperature")),
          kappa_(coeffs_.get<scalar>("kappa")), Cmu_(coeffs_.get<scalar>("Cmu")), C2_(coeffs_.get<scalar>("C2")),
          C3Stable_(coeffs_.get<scalar>("C3Stable")), C3Unstable_(coeffs_.get<scalar>("C3Unstable")),
          Lmax_(coeffs_.get<scalar>("Lmax")), inertia_(coeffs_.get<scalar>("inertia")),
          ground_(mesh.boundaryMesh().findPatchID("ground", false)), thetaPrime_(file("thetaPrime"), mesh),
          thetaRef_(file("thetaRef"), mesh), nutRef_(file("nutRef"), mesh), damping_(file("damping"), mesh),
          slopeForce_(file("slopeForce"), mesh), wallDistance_(nearWallDist(mesh)[ground_]),
          refGradient_(upwards(thetaRef_)), gradient_(refGradient_ + upwards(thetaPrime_))
    {
        fieldNames_ = wordList{"U", "k", "epsilon"};
        applied_.resize(fieldNames_.size(), false);
    }

    using option::addSup;

    // The matrix holds the equation's right-hand side, so a gain lowers source() and a loss lowers diag().
    void addSup(fvMatrix<vector>& equation, const label) override
    {
        const volVectorField& U = equation.psi();
        const fvPatch& ground = mesh_.boundary()[ground_];
        scalarField momentum(ground.size()), heat(ground.size());
        wallFactors(U, momentum, heat);

        const scalarField inertia(inertia_ * sqrt(buoyancy_ * max(gradient_, scalar(0))));
        solveTemperature(heat, inertia);

        const scalarField& V = mesh_.V();
        forAll(V, cell)
        {
            const vector force(slopeForce_[cell] + vector(0, 0, buoyancy_ * thetaPrime_[cell]));
            equation.source()[cell] -= V[cell] * (force + inertia[cell] * U[cell]);
            equation.diag()[cell] -= V[cell] * inertia[cell];
        }

        const scalarField drag(solved("nut").boundaryField()[ground_] * ground.magSf() * ground.deltaCoeffs());
        forAll(drag, face)
        {
            equation.diag()[ground.faceCells()[face]] -= (momentum[face] - 1) * drag[face];
        }
    }

    void addSup(fvMatrix<scalar>& equation, const label) override
    {
        scalarField production(-buoyancy_ * solved("nut").primitiveField() * gradient_);
        UIndirectList<scalar>(production, mesh_.boundary()[ground_].faceCells()) = 0;  // the wall law includes it

        const scalarField &V = mesh_.V(), &k = solved("k"), &psi = equation.psi();
        const scalar Cmu75 = pow(Cmu_, 0.75);
        const bool isEpsilon = equation.psi().name() == "epsilon";
        forAll(V, cell)
        {
            scalar gain = production[cell];
            if (isEpsilon)
            {
                const scalar length = Cmu75 * k[cell] * sqrt(k[cell]) / psi[cell];
                gain *=
                    (gain > 0 ? C3Unstable_ + (C2_ - C3Unstable_) * length / Lmax_ : C3Stable_) * psi[cell] / k[cell];
            }
            equation.source()[cell] -= V[cell] * max(gain, scalar(0));
            equation.diag()[cell] += V[cell] * min(gain, scalar(0)) / psi[cell];
        }
    }
};

defineTypeNameAndDebug(stratification, 0);
addToRunTimeSelectionTable(option, stratification, dictionary);

}
