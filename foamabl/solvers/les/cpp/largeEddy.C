// Joins the library to pisoFoam, as a turbulence model, two schemes and a preconditioner.
//
// The model predicts the flux at the end of a step, without the pressure. The time scheme passes it to pisoFoam, which
// solves for the pressure and corrects the flux. The model takes the corrected flux as the new wind.

#include "EulerDdtScheme.H"
#include "fvMatrices.H"
#include "gaussConvectionScheme.H"
#include "linear.H"
#include "turbulentTransportModel.H"

#include "faces.H"
#include "modes.H"
#include "run.H"

namespace Foam
{

static tmp<fvVectorMatrix> noTerms(const volVectorField& U)
{
    return tmp<fvVectorMatrix>::New(U, U.dimensions() * dimVolume / dimTime);
}

class LargeEddy : public laminarModels::Stokes<incompressible::turbulenceModel>
{
    Time& clock_ = const_cast<Time&>(runTime_);
    volScalarField& p_ = mesh_.lookupObjectRef<volScalarField>("p");
    volVectorField& wind_ = const_cast<volVectorField&>(U_);
    const les::Archive tables_{clock_.globalPath() / "constant/tables"};
    const les::Geometry geometry_{block(), tables_};
    const les::Faces faces_{mesh_, geometry_};
    les::Run run_{geometry_, tables_, *this, folder(), gMax(nu()().primitiveField()), p_.data()};
    les::Vectors flux_ = geometry_.vectors();

    std::string folder() const
    {
        const fileName path = clock_.globalPath() / "les";
        if (UPstream::master()) mkDir(path);
        return path + '/';
    }

    les::Block block() const
    {
        const les::Index nx = tables_.count("x") - 1, nz = tables_.count("levels") - 1, ny = mesh_.nCells() / (nx * nz);
        const les::Block block(nx, ny, nz, found("periodic"), get<bool>("joinedSides"),
            subOrEmptyDict("periodic").getOrDefault<label>("shift", 0));
        const les::Numbers x = tables_["x"], y = tables_["y"];
        bool fits = ny > 0 && nx * ny * nz == mesh_.nCells() && block.rows + 1 == les::Index(y.size());
        for (les::Index cell = 0; fits && cell < mesh_.nCells(); ++cell)
        {
            const vector& centre = mesh_.cellCentres()[cell];
            const les::Index i = cell / nz % nx, j = cell / (nx * nz) + block.firstRow;
            fits = x[i] < centre.x() && centre.x() < x[i + 1] && y[j] < centre.y() && centre.y() < y[j + 1];
        }
        if (!fits)
            les::fail("The mesh must be the case's own, not renumbered, and cut into strips of whole rows as Allrun "
                      "cuts it.");
        return block;
    }

    void predict()
    {
        clock_.setTime(run_.time(), clock_.timeIndex());
        clock_.setDeltaT(run_.predict(flux_), false);
    }

    void finish()
    {
        clock_.setTime(run_.time(), clock_.timeIndex());
        volVectorField stress(
            IOobject("wallStress", clock_.timeName(), mesh_), mesh_, dimensionedVector(sqr(dimVelocity), Zero));
        stress.boundaryFieldRef()[mesh_.boundaryMesh().findPatchID("ground")] == run_.wallStress();
        wind_.correctBoundaryConditions();
        if (!stress.write() || !clock_.writeAndEnd())
            les::fail("The last fields cannot be written. Run the case again to go on.");
        les::summed(0);  // wait until every rank has written
        run_.finish();
    }

public:
    mutable les::Modes modes{geometry_, tables_};

    LargeEddy(const geometricOneField& alpha, const geometricOneField& rho, const volVectorField& U,
        const surfaceScalarField& alphaRhoPhi, const surfaceScalarField& phi, const Foam::transportModel& transport,
        const word& name)
        : Stokes(alpha, rho, U, alphaRhoPhi, phi, transport, name)
    {
        run_.start(U.cdata());
        p_.correctBoundaryConditions();
        predict();
        messageStream::level = 0;  // otherwise the log would grow with every step
    }

    template<class... Arguments>
    static autoPtr<LargeEddy> New(const Arguments&... arguments)
    {
        return autoPtr<LargeEddy>::New(arguments...);
    }

    static const LargeEddy& of(const objectRegistry& mesh)
    {
        return mesh.lookupObject<LargeEddy>(turbulenceModel::propertiesName);
    }

    tmp<surfaceScalarField> fluxOverStep() const
    {
        auto field = surfaceScalarField::New("predicted", IOobject::NO_REGISTER, mesh_, phi_.dimensions() / dimTime);
        field.ref().setOriented();
        faces_.give(flux_, 1 / clock_.deltaTValue(), field.ref());
        return field;
    }

    tmp<fvVectorMatrix> divDevReff(volVectorField& U) const override { return noTerms(U); }

    void correct() override
    {
        faces_.take(phi_, flux_);
        run_.complete(flux_);
        p_.correctBoundaryConditions();
        const les::Vectors& centre = run_.air().centre;
        vectorField& cells = wind_.primitiveFieldRef();
        geometry_.eachOwn(
            [&](les::Index cell, les::Index c) { cells[cell] = vector(centre[0][c], centre[1][c], centre[2][c]); });
        run_.finished() ? finish() : predict();
    }
};

// This scheme gives the momentum equation only a diagonal, and supplies the whole predicted flux as its flux
// correction.
struct Projection : fv::EulerDdtScheme<vector>
{
    using EulerDdtScheme::EulerDdtScheme;
    using EulerDdtScheme::fvcDdtPhiCorr;
    using EulerDdtScheme::fvmDdt;

    tmp<fvVectorMatrix> fvmDdt(const volVectorField& U) override
    {
        auto matrix = noTerms(U);
        multiply(matrix.ref().diag(), mesh().V(), 1 / mesh().time().deltaTValue());
        return matrix;
    }

    tmp<surfaceScalarField> fvcDdtPhiCorr(const volVectorField&, const surfaceScalarField&) override
    {
        return LargeEddy::of(mesh()).fluxOverStep();
    }
};

struct InLibrary : fv::gaussConvectionScheme<vector>
{
    InLibrary(const fvMesh& mesh, const surfaceScalarField& flux, Istream&)
        : gaussConvectionScheme(mesh, flux, tmp<surfaceInterpolationScheme<vector>>(new linear<vector>(mesh)))
    {
    }

    tmp<fvVectorMatrix> fvmDiv(const surfaceScalarField&, const volVectorField& U) const override { return noTerms(U); }
};

struct LevelModes : lduMatrix::preconditioner
{
    LevelModes(const lduMatrix::solver& solver, const dictionary&) : preconditioner(solver) {}

    const word& type() const override
    {
        static const word name("levelModes");
        return name;
    }

    void precondition(solveScalarField& solution, const solveScalarField& residual, const direction) const override
    {
        LargeEddy::of(solver_.matrix().mesh().thisDb()).modes.solve(residual.cdata(), solution.data());
    }
};

static const TurbulenceModel<geometricOneField, geometricOneField, incompressibleTurbulenceModel,
    transportModel>::adddictionaryConstructorToTable<LargeEddy>
    addModel("largeEddy");
static const fv::ddtScheme<vector>::addIstreamConstructorToTable<Projection> addTimeScheme("projection");
static const fv::convectionScheme<vector>::addIstreamConstructorToTable<InLibrary> addConvection("inLibrary");
static const lduMatrix::preconditioner::addsymMatrixConstructorToTable<LevelModes> addPreconditioner("levelModes");

}
