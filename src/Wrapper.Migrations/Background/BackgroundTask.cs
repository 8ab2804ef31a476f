using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Background;

/// <summary>The background migration that should run next. <see cref="BackgroundTaskSelector"/> chooses it.</summary>
/// <param name="OtherRunner">
/// Identifies another process that is running the migration, so that this process has to stand by. Null means that this process should
/// run the batch.
/// </param>
internal sealed record BackgroundTask(Migration Migration, string? OtherRunner = null);
