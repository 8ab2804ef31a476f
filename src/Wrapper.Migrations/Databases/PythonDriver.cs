namespace Wrapper.Migrations.Databases;

/// <summary>Says how a migration that is written in Python connects to one kind of database.</summary>
/// <param name="Modules">
/// The names of the Python modules that are embedded in the engine's assembly. The first module has the function <c>driver()</c>.
/// </param>
/// <param name="RequiredPackages">What the Python interpreter must have installed, in words for an error message.</param>
/// <param name="AddressVariable">
/// The name of the environment variable that contains the database's address. It is one of <see cref="IDatabase.HelperEnvironment"/>.
/// </param>
public sealed record PythonDriver(IReadOnlyList<string> Modules, string RequiredPackages, string AddressVariable);
