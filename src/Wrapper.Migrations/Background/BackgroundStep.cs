using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Running;

namespace Wrapper.Migrations.Background;

/// <summary>A background migration as a step of a plan: run to its end, under the migration lock.</summary>
internal static class BackgroundStep
{
    public static void Check(Target target, Step step, MigrationBody body) =>
        throw new WrapperException(ExitCode.Unfit, $"{step.Migration.Path} is a background migration, which this build cannot run.");

    public static void Finish(Attempt attempt, MigrationBody body) => Check(attempt.Database.Target, attempt.Step, body);
}
