using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Background;

/// <summary>The background migration whose batch should run next, as the <see cref="BackgroundTaskSelector"/> has chosen it.</summary>
/// <param name="OtherRunner">
/// Identifies another process that is running the migration, so that this process has to stand by. Null means that this process should
/// run the batch.
/// </param>
internal sealed record BackgroundTask(Migration Migration, string? OtherRunner = null);
