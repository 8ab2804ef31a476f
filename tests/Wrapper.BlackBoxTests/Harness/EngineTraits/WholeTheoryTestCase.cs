using Xunit.Abstractions;
using Xunit.Sdk;

namespace Wrapper.BlackBoxTests.Harness.EngineTraits;

/// <summary>
/// A theory whose cases xUnit lists only when the theory runs, as with <c>DisableDiscoveryEnumeration</c>. A filter cannot see the
/// arguments of such a theory, so its <see cref="EngineTrait"/> has to stand on its method or on its class.
/// </summary>
public sealed class WholeTheoryTestCase : XunitTheoryTestCase
{
    [Obsolete("Only xUnit calls this constructor, when it deserializes a test case.")]
    public WholeTheoryTestCase() { }

    public WholeTheoryTestCase(IMessageSink diagnostics, ITestFrameworkDiscoveryOptions options, ITestMethod method)
        : base(diagnostics, options.MethodDisplayOrDefault(), options.MethodDisplayOptionsOrDefault(), method) { }

    public override async Task<RunSummary> RunAsync(
        IMessageSink diagnosticMessageSink,
        IMessageBus messageBus,
        object[] constructorArguments,
        ExceptionAggregator aggregator,
        CancellationTokenSource cancellationTokenSource
    )
    {
        // This method has to be async, so that the running test is forgotten again when the method returns.
        EngineTrait.SetRunningTest(this);
        return await base.RunAsync(diagnosticMessageSink, messageBus, constructorArguments, aggregator, cancellationTokenSource);
    }
}
