namespace Wrapper.Migrations.Folders;

/// <summary>
/// Reads the files of a large migration folder on several threads. A folder with only a few hundred files is read on the calling thread
/// alone. Either way, the result and any error are the same as if the files had been read one after the other.
/// </summary>
public static class ParallelReader
{
    /// <summary>
    /// Starting a thread is as slow as reading a few dozen files. So a thread is useful only for many more files than that.
    /// </summary>
    private const int MinFilesPerThread = 200;

    private const int MaxThreads = 8;

    /// <summary>Calls a function for each file, and returns the results in the order of the files.</summary>
    /// <param name="read">Reads one file. It is called on several threads at once, and it might be called twice for a file.</param>
    public static List<TResult> Read<TFile, TResult>(IReadOnlyList<TFile> files, Func<TFile, TResult> read)
        where TResult : class
    {
        var work = new SharedWork<TFile, TResult>(files, read);
        RunOnThreads(work.ReadRemainingFiles, ChooseThreadCount(files.Count));

        // A result is missing if a thread stopped at an error. Read those files again, in order. That throws the error of the first bad
        // file, on the calling thread.
        var results = new List<TResult>(files.Count);
        for (var index = 0; index < files.Count; index++)
        {
            var result = work.Results[index] ?? read(files[index]);
            results.Add(result);
        }

        return results;
    }

    private static int ChooseThreadCount(int fileCount)
    {
        var maxThreadCount = Math.Min(Environment.ProcessorCount, MaxThreads);
        return Math.Clamp(fileCount / MinFilesPerThread, 1, maxThreadCount);
    }

    /// <summary>Runs an action on several threads, of which one is the calling thread, and waits until all have finished.</summary>
    private static void RunOnThreads(ThreadStart action, int threadCount)
    {
        var extraThreads = new List<Thread>();
        for (var count = 1; count < threadCount; count++)
        {
            var thread = new Thread(action);

            // This is Start without copying the execution context, which the action does not need.
            thread.UnsafeStart();
            extraThreads.Add(thread);
        }

        action();

        foreach (var thread in extraThreads)
        {
            thread.Join();
        }
    }

    /// <summary>The list of files that the threads share. Each thread claims the next batch of files, until no file is left.</summary>
    private sealed class SharedWork<TFile, TResult>(IReadOnlyList<TFile> files, Func<TFile, TResult> read)
        where TResult : class
    {
        private const int BatchSize = 32;

        private int claimedFileCount;

        /// <summary>The result for each file. An element is null if its file has not been read successfully.</summary>
        public TResult?[] Results { get; } = new TResult?[files.Count];

        public void ReadRemainingFiles()
        {
            try
            {
                var batchStart = ClaimNextBatch();
                while (batchStart < files.Count)
                {
                    ReadBatch(batchStart);
                    batchStart = ClaimNextBatch();
                }
            }
            catch (Exception error) when (error is WrapperException or IOException or OutOfMemoryException)
            {
                // This thread stops. The calling thread reads the file again later, and then meets the same error.
            }
        }

        /// <summary>Returns the index of the first file in a batch that no other thread has.</summary>
        private int ClaimNextBatch()
        {
            var batchEnd = Interlocked.Add(ref claimedFileCount, BatchSize);
            return batchEnd - BatchSize;
        }

        private void ReadBatch(int batchStart)
        {
            var batchEnd = Math.Min(batchStart + BatchSize, files.Count);
            for (var index = batchStart; index < batchEnd; index++)
            {
                Results[index] = read(files[index]);
            }
        }
    }
}
