namespace Wrapper.Migrations.Databases;

/// <summary>Says how a migration that is written in Python connects to one engine's databases.</summary>
/// <param name="Modules">
/// The names of the Python modules that are embedded in the engine's assembly. The first module has the function <c>driver()</c>.
/// </param>
/// <param name="RequiredPackages">What the Python interpreter must have installed, in words for an error message.</param>
/// <param name="AddressVariable">The variable in <see cref="IDatabase.HelperEnvironment"/> whose value the driver connects to.</param>
public sealed record PythonDriver(IReadOnlyList<string> Modules, string RequiredPackages, string AddressVariable);
