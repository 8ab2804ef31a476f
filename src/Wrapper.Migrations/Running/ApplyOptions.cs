using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;

namespace Wrapper.Migrations.Running;

/// <summary>How migrations are run.</summary>
/// <param name="DdlLockTimeout">How long a statement may queue for a table before it gives way; zero is for ever.</param>
/// <param name="Programs">Gives the runner for a migration that is not SQL.</param>
public sealed record ApplyOptions(TimeSpan DdlLockTimeout, GuardOptions Guard, Func<MigrationBody, IProgramRunner> Programs);
