using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;

namespace Wrapper.Migrations.Running;

/// <summary>The settings that say how migrations are run. The command line builds one instance for each database.</summary>
/// <param name="DdlLockTimeout">
/// How long a statement is allowed to wait for a table's lock before dbwrap rolls back and tries again. The application's queries on the
/// table queue up behind the waiting statement, so this time should be short. Zero means no limit.
/// </param>
/// <param name="Guard">The settings of the data guard, which stops a migration that would drop or truncate a table with rows.</param>
/// <param name="ChooseProgramRunner">Chooses the runner for a migration that is not SQL, such as a Python file or a shell script.</param>
public sealed record ApplyOptions(TimeSpan DdlLockTimeout, GuardOptions Guard, Func<MigrationBody, IProgramRunner> ChooseProgramRunner);
