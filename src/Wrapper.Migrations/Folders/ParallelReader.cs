namespace Wrapper.Migrations.Folders;

/// <summary>Reads the files of a long history side by side.</summary>
public static class ParallelReader
{
    // A thread costs as much as a few dozen files.
    private const int FilesPerThread = 200;
    private const int FilesPerTurn = 32;
    private const int MostThreads = 8;

    /// <summary>The results are in order, and the error is that of the first file which has one.</summary>
    public static List<TResult> Read<TFile, TResult>(IReadOnlyList<TFile> files, Func<TFile, TResult> read)
        where TResult : class
    {
        var (results, taken) = (new TResult?[files.Count], 0);
        var count = Math.Clamp(files.Count / FilesPerThread, 1, Math.Min(Environment.ProcessorCount, MostThreads));
        var others = Enumerable.Range(1, count - 1).Select(_ => new Thread(Work)).ToList();
        others.ForEach(thread => thread.UnsafeStart());
        Work();
        others.ForEach(thread => thread.Join());
        return [.. results.Select((result, at) => result ?? read(files[at]))];

        void Work()
        {
            try
            {
                for (int first; (first = Interlocked.Add(ref taken, FilesPerTurn) - FilesPerTurn) < files.Count;)
                {
                    for (var at = first; at < Math.Min(first + FilesPerTurn, files.Count); at++)
                    {
                        results[at] = read(files[at]);
                    }
                }
            }
            catch (Exception error) when (error is WrapperException or IOException or OutOfMemoryException)
            {
                // The caller's thread reads it again, and fails.
            }
        }
    }
}
