using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Running;

/// <summary>Runs migrations that are programs and not SQL.</summary>
public interface IProgramRunner
{
    /// <summary>Throws if the migration could not run. Called for the whole plan before anything is applied.</summary>
    void Check(MigrationBody body, IDatabase database, RunContext context);

    /// <summary>Runs it and commits <see cref="MigrationAttempt.Completion"/>, or throws.</summary>
    void Run(MigrationAttempt attempt, MigrationBody body);
}
