/* The names are those of the `docsis` encoder (github.com/rlaager/docsis), misspellings too. */
#include "docsis/names.h"

#include <string.h>

#define SIZED(shape_, unit_, from, to) \
	.shape = SHAPE_##shape_, .unit = (unit_), .shortest = (from), .longest = (to)
#define CONTAINER(list) SIZED(CONTAINER, 1, 0, 255), .inside = (list)
#define VENDOR(list) SIZED(VENDOR, 1, 0, 255), .inside = (list)
#define NUMBER(size, from, to) SIZED(NUMBERS, size, size, size), .min = (from), .max = (to)
#define FLAG NUMBER(1, 0, 1)
#define U8 NUMBER(1, 0, UINT8_MAX)
#define U16 NUMBER(2, 0, UINT16_MAX)
#define U32 NUMBER(4, 0, UINT32_MAX)
#define PAIR(size) SIZED(NUMBERS, size, 2 * (size), 2 * (size)), .max = (1U << 8 * (size)) - 1
#define U16_LIST SIZED(NUMBERS, 2, 2, 254), .max = UINT16_MAX
#define BYTES(size) SIZED(BYTES, 1, size, size)
#define ANY_BYTES SIZED(BYTES, 1, 0, 255)
#define STRING(from, to) SIZED(STRING, 1, from, to)
#define STRING_NUL(from, to) SIZED(STRING_NUL, 1, from, to)
#define MAC SIZED(MACS, 6, 6, 6)
#define MAC_AND_MASK SIZED(MACS, 6, 12, 12)
#define IPV4 SIZED(ADDRESSES, 4, 4, 4)
#define IPV4_LIST SIZED(ADDRESSES, 4, 4, 252)
#define IPV6 SIZED(ADDRESSES, 16, 16, 16)
#define FAMILY_ADDRESS SIZED(FAMILY_ADDRESS, 1, 5, 17)
#define EMPTY SIZED(EMPTY, 1, 0, 0)
#define VARBIND SIZED(VARBIND, 1, 0, 255)

/* clang-format off */
static const struct tlv_name pseudowire[] = {
	{ 1, "MPLSPseudowireID", U32 },
	{ 2, "MPLSPeerIpAddress", FAMILY_ADDRESS },
	{ 3, "MPLSPseudowireType", U8 },
	{ 4, "MPLSBackupPseudowireID", U32 },
	{ 5, "MPLSBackupPeerIpAddress", FAMILY_ADDRESS },
	{},
};

static const struct tlv_name backbone[] = {
	{ 1, "ITCIEncapsulation", BYTES(4) },
	{ 2, "BDAEncapsulation", BYTES(6) },
	{ 3, "BTCIEncapsulation", BYTES(2) },
	{ 4, "ITPIDEncapsulation", BYTES(2) },
	{ 5, "IPCPEncapsulation", BYTES(1) },
	{ 6, "IDEIEncapsulation", BYTES(1) },
	{ 7, "IUCAEncapsulation", BYTES(1) },
	{ 8, "ISIDEncapsulation", BYTES(3) },
	{ 9, "BTPIDEncapsulation", BYTES(2) },
	{ 10, "BPCPEncapsulation", BYTES(1) },
	{ 11, "BDEIEncapsulation", BYTES(1) },
	{ 12, "BVIDEncapsulation", BYTES(2) },
	{},
};

static const struct tlv_name encapsulation[] = {
	{ 1, "ServiceMultiplexingValueOther", EMPTY },
	{ 2, "NSIEncapsulationSingleQTag", NUMBER(2, 0, 4096) },
	{ 3, "NSIEncapsulationDualQTag", PAIR(2) },
	{ 4, "ServiceMultiplexingValueMPLSPW", CONTAINER(pseudowire) },
	{ 5, "ServiceMultiplexingValueL2TPv3Peer", FAMILY_ADDRESS },
	{ 6, "IEEE8021ahEncapsulation", CONTAINER(backbone) },
	{ 8, "ServiceMultiplexingValueIEEE8021adSTPID", BYTES(2) },
	{},
};

static const struct tlv_name tpid_translation[] = {
	{ 1, "UpstreamTPIDTranslation", BYTES(2) },
	{ 2, "DownstreamTPIDTranslation", BYTES(2) },
	{ 3, "UpstreamSTPIDTranslation", BYTES(2) },
	{ 4, "DownstreamSTPIDTranslation", BYTES(2) },
	{ 5, "UpstreamBTPIDTranslation", BYTES(2) },
	{ 6, "DownstreamBTPIDTranslation", BYTES(2) },
	{ 7, "UpstreamITPIDTranslation", BYTES(2) },
	{ 8, "DownstreamITPIDTranslation", BYTES(2) },
	{},
};

static const struct tlv_name l2cp[] = {
	{ 1, "L2CPTunnelMode", FLAG },
	{ 2, "L2CPDMACAddress", MAC },
	{ 3, "L2CPOverwrotingDMACAddress", MAC },
	{},
};

static const struct tlv_name delimiter[] = {
	{ 1, "CVIDDelimiter", BYTES(2) },
	{ 2, "SVIDDelimiter", BYTES(2) },
	{ 3, "ISIDDelimiter", BYTES(3) },
	{ 4, "BVIDDelimiter", BYTES(2) },
	{},
};

static const struct tlv_name virtual_switch[] = {
	{ 1, "VPLSClass", ANY_BYTES },
	{ 2, "ETreeRole", FLAG },
	{ 3, "ETreeRootVID", BYTES(2) },
	{ 4, "ETreeLeafVID", BYTES(2) },
	{},
};

static const struct tlv_name bgp[] = {
	{ 1, "BGPVPNID", U32 },
	{ 2, "RouteDistinguisher", BYTES(8) },
	{ 3, "RouteTargetImport", ANY_BYTES },
	{ 4, "RouteTargetExport", ANY_BYTES },
	{ 5, "CEIDVEID", U16 },
	{},
};

static const struct tlv_name mep[] = {
	{ 1, "MDLevel", NUMBER(1, 0, 7) },
	{ 2, "MDName", STRING(2, 16) },
	{ 3, "MAName", STRING(2, 28) },
	{ 4, "MEPID", NUMBER(2, 1, 8191) },
	{},
};

static const struct tlv_name remote_mep[] = {
	{ 1, "RemoteMDLevel", NUMBER(1, 0, 7) },
	{ 2, "RemoteMDName", STRING(2, 16) },
	{ 3, "RemoteMAName", STRING(2, 28) },
	{ 4, "RemoteMEPID", NUMBER(2, 1, 8191) },
	{},
};

static const struct tlv_name faults[] = {
	{ 1, "ContinuityCheckMessages", NUMBER(1, 0, 2) },
	{ 2, "LoopbackFunction", FLAG },
	{ 3, "LinktraceFunction", FLAG },
	{},
};

static const struct tlv_name delay[] = {
	{ 1, "FrameDelayMeasurementEnable", FLAG },
	{ 2, "FrameDelayMeasurementOneWayTwoWay", FLAG },
	{ 3, "FrameDelayMeasurementTransmissionPeriodicity", U16 },
	{},
};

static const struct tlv_name loss[] = {
	{ 1, "FrameLossMeasurementEnable", FLAG },
	{ 2, "FrameLossMeasurementTransmissionPeriodicity", U16, .or_one_byte = true },
	{},
};

static const struct tlv_name performance[] = {
	{ 1, "FrameDelayMeasurement", CONTAINER(delay) },
	{ 2, "FrameLossMeasurement", CONTAINER(loss) },
	{},
};

static const struct tlv_name soam[] = {
	{ 1, "MEPConfiguration", CONTAINER(mep) },
	{ 2, "RemoteMEPConfiguration", CONTAINER(remote_mep) },
	{ 3, "FaultManagementConfiguration", CONTAINER(faults) },
	{ 4, "PerformanceManagementConfiguration", CONTAINER(performance) },
	{},
};

const struct tlv_name names_of_other_vendors[] = {
	{ 8, "VendorIdentifier", BYTES(3) },
	{},
};

static const struct tlv_name l2vpn[] = {
	{ 1, "VPNIdentifier", SIZED(BYTES, 1, 4, 255) },
	{ 2, "NSIEncapsulation", CONTAINER(encapsulation) },
	{ 3, "eSAFEDHCPSnooping", ANY_BYTES },
	{ 4, "CMInterfaceMaskCMIMSubtype", ANY_BYTES },
	{ 5, "AttachmentGroupID", ANY_BYTES },
	{ 6, "SourceAttachmentIndividualID", ANY_BYTES },
	{ 7, "TargetAttachmentIndividualID", ANY_BYTES },
	{ 8, "IngressUserPriority", NUMBER(1, 0, 7) },
	{ 9, "UserPriorityRange", PAIR(1) },
	{ 10, "L2VPNSADescriptorSubtype", BYTES(14) },
	{ 12, "PseudowireType", NUMBER(1, 4, 5) },
	{ 13, "L2VPNMode", FLAG },
	{ 14, "TPIDTranslation", CONTAINER(tpid_translation) },
	{ 15, "L2CPProcessing", CONTAINER(l2cp) },
	{ 16, "DACDisableEnableConfiguration", FLAG },
	{ 18, "PseudowireClass", ANY_BYTES },
	{ 19, "ServiceDelimiter", CONTAINER(delimiter) },
	{ 20, "VirtualSwitchInstanceEncoding", CONTAINER(virtual_switch) },
	{ 21, "BGPAttribute", CONTAINER(bgp) },
	{ 23, "PseudowireSignaling", NUMBER(1, 0, 2) },
	{ 24, "SOAMSubtype", CONTAINER(soam) },
	{ 26, "L2VPNDSID", NUMBER(3, 1, 1048575) },
	{ 43, "VendorSpecificL2VPNSubtype", VENDOR(names_of_other_vendors) },
	{},
};

static const struct tlv_name extended_mic[] = {
	{ 1, "ExtendedCMTSMICHMACDigestType", U8 },
	{ 2, "ExtendedCMTSMICHMACBitmap", ANY_BYTES },
	{ 3, "ExtendedCMTSMICHMACDigest", ANY_BYTES },
	{},
};

static const struct tlv_name extension[] = {
	{ 3, "CMLoadBalancingGroupID", U32 },
	{ 4, "CMRangingClassIDExtension", U16 },
	{ 5, "L2VPNEncoding", CONTAINER(l2vpn) },
	{ 6, "ExtendedCMTSMICConfiguration", CONTAINER(extended_mic) },
	{ 8, "VendorIdentifier", BYTES(3) },
	{},
};

static const struct tlv_name class_of_service[] = {
	{ 1, "ClassID", NUMBER(1, 1, 16) },
	{ 2, "MaxRateDown", U32 },
	{ 3, "MaxRateUp", U32 },
	{ 4, "PriorityUp", NUMBER(1, 0, 7) },
	{ 5, "GuaranteedUp", U32 },
	{ 6, "MaxBurstUp", U16 },
	{ 7, "PrivacyEnable", FLAG },
	{},
};

static const struct tlv_name capabilities[] = {
	{ 1, "ConcatenationSupport", FLAG },
	{ 2, "ModemDocsisVersion", U8 },
	{ 3, "FragmentationSupport", FLAG },
	{ 4, "PHSSupport", FLAG },
	{ 5, "IGMPSupport", FLAG },
	{ 6, "BaselinePrivacySupport", FLAG },
	{ 7, "DownstreamSAIDSupport", U8 },
	{ 8, "UpstreamSIDSupport", U8 },
	{ 12, "DCCSupport", FLAG },
	{ 17, "L2VPNCapability", FLAG },
	{ 18, "L2VPNeSAFEHostCapability", ANY_BYTES },
	{ 19, "DUTFilteringSupport", FLAG },
	{},
};

static const struct tlv_name privacy[] = {
	{ 1, "AuthTimeout", NUMBER(4, 1, 30) },
	{ 2, "ReAuthTimeout", NUMBER(4, 1, 30) },
	{ 3, "AuthGraceTime", NUMBER(4, 1, 6047999) },
	{ 4, "OperTimeout", NUMBER(4, 1, 10) },
	{ 5, "ReKeyTimeout", NUMBER(4, 1, 10) },
	{ 6, "TEKGraceTime", NUMBER(4, 1, 302399) },
	{ 7, "AuthRejectTimeout", NUMBER(4, 1, 600) },
	{ 8, "SAMapWaitTimeout", NUMBER(4, 1, 10) },
	{ 9, "SAMapMaxRetries", NUMBER(4, 0, 10) },
	{},
};

static const struct tlv_name match_ip[] = {
	{ 1, "IpTos", BYTES(3) },
	{ 2, "IpProto", NUMBER(2, 0, 257) },
	{ 3, "IpSrcAddr", IPV4 },
	{ 4, "IpSrcMask", IPV4 },
	{ 5, "IpDstAddr", IPV4 },
	{ 6, "IpDstMask", IPV4 },
	{ 7, "SrcPortStart", U16 },
	{ 8, "SrcPortEnd", U16 },
	{ 9, "DstPortStart", U16 },
	{ 10, "DstPortEnd", U16 },
	{},
};

static const struct tlv_name match_llc[] = {
	{ 1, "DstMacAddress", MAC_AND_MASK },
	{ 2, "SrcMacAddress", MAC },
	{ 3, "EtherType", BYTES(3) },
	{},
};

static const struct tlv_name match_vlan[] = {
	{ 1, "UserPriority", PAIR(1) },
	{ 2, "VlanID", NUMBER(2, 0, 4096) },
	{},
};

static const struct tlv_name match_ipv6[] = {
	{ 1, "PcIPv6TrafficClassRangeAndMask", BYTES(3) },
	{ 2, "PcIPv6FlowLabel", BYTES(4) },
	{ 3, "PcIPv6NextHeaderType", NUMBER(2, 0, 257) },
	{ 4, "PcIPv6SourceAddress", IPV6 },
	{ 5, "PcIPv6SourcePrefixLength", NUMBER(1, 0, 128) },
	{ 6, "PcIPv6DestAddress", IPV6 },
	{ 7, "PcIPv6DestPrefixLength", NUMBER(1, 0, 128) },
	{},
};

static const struct tlv_name match_tags[] = {
	{ 1, "STPID", BYTES(2) },
	{ 2, "SVID", BYTES(2) },
	{ 3, "SPCP", BYTES(1) },
	{ 4, "SDEI", BYTES(1) },
	{ 5, "CTPID", BYTES(2) },
	{ 6, "CVID", BYTES(2) },
	{ 7, "CPCP", BYTES(1) },
	{ 8, "CCFI", BYTES(1) },
	{ 9, "STCI", BYTES(2) },
	{ 10, "CTCI", BYTES(2) },
	{},
};

static const struct tlv_name match_backbone[] = {
	{ 1, "ITPID", BYTES(2) },
	{ 2, "ISID", BYTES(3) },
	{ 3, "ITCI", BYTES(5) },
	{ 4, "IPCP", BYTES(1) },
	{ 5, "IDEI", BYTES(1) },
	{ 6, "IUCA", BYTES(1) },
	{ 7, "BTPID", BYTES(2) },
	{ 8, "BTCI", BYTES(2) },
	{ 9, "BPCP", BYTES(1) },
	{ 10, "BDEI", BYTES(1) },
	{ 11, "BVID", BYTES(2) },
	{ 12, "BDA", MAC },
	{ 13, "BSA", MAC },
	{},
};

static const struct tlv_name match_icmp[] = {
	{ 1, "ICMPv4ICMPv6TypeStart", U8 },
	{ 2, "ICMPv4ICMPv6TypeEnd", U8 },
	{},
};

static const struct tlv_name match_mpls[] = {
	{ 1, "MPLSTCbits", BYTES(1) },
	{ 2, "MPLSLabel", BYTES(3) },
	{},
};

static const struct tlv_name classifier[] = {
	{ 1, "ClassifierRef", NUMBER(1, 1, 255) },
	{ 2, "ClassifierId", NUMBER(2, 1, UINT16_MAX) },
	{ 3, "ServiceFlowRef", NUMBER(2, 1, UINT16_MAX) },
	{ 4, "ServiceFlowId", NUMBER(4, 1, UINT32_MAX) },
	{ 5, "RulePriority", U8 },
	{ 6, "ActivationState", FLAG },
	{ 7, "DscAction", NUMBER(1, 0, 2) },
	{ 9, "IpPacketClassifier", CONTAINER(match_ip) },
	{ 10, "LLCPacketClassifier", CONTAINER(match_llc) },
	{ 11, "IEEE802Classifier", CONTAINER(match_vlan) },
	{ 12, "PcIPv6PacketClassification", CONTAINER(match_ipv6) },
	{ 13, "PcCMIMEncoding", ANY_BYTES },
	{ 14, "STagCTagFrameClassification", CONTAINER(match_tags) },
	{ 15, "IEEE8021ahPacketClassification", CONTAINER(match_backbone) },
	{ 16, "ICMPv4ICMPv6PacketClassification", CONTAINER(match_icmp) },
	{ 17, "MPLSClassificationEncoding", CONTAINER(match_mpls) },
	{ 43, "VendorSpecific", VENDOR(extension) },
	{},
};

static const struct tlv_name buffers[] = {
	{ 1, "MinimumBuffer", U32 },
	{ 2, "TargetBuffer", U32 },
	{ 3, "MaximumBuffer", U32 },
	{},
};

static const struct tlv_name queue_management[] = {
	{ 1, "SFAQMDisable", FLAG },
	{ 2, "SFAQMLatencyTarget", U8 },
	{ 3, "AQMAlgorithm", NUMBER(1, 0, 2) },
	{ 4, "ImmediateAQMMaxThreshold", U16 },
	{ 5, "ImmediateAQMRangeExponent", NUMBER(1, 0, 25) },
	{ 6, "LatencyHistogramEncodings", U16_LIST },
	{},
};

static const struct tlv_name flow[] = {
	{ 4, "ServiceClassName", STRING_NUL(2, 16) },
	{ 6, "QosParamSetType", U8 },
	{ 7, "TrafficPriority", NUMBER(1, 0, 7) },
	{ 8, "MaxRateSustained", U32 },
	{ 9, "MaxTrafficBurst", U32 },
	{ 10, "MinReservedRate", U32 },
	{ 11, "MinResPacketSize", U16 },
	{ 12, "ActQosParamsTimeout", U16 },
	{ 13, "AdmQosParamsTimeout", U16 },
	{ 23, "IpTosOverwrite", BYTES(2) },
	{ 31, "ServiceFlowRequiredAttributeMask", BYTES(4) },
	{ 32, "ServiceFlowForbiddenAttributeMask", BYTES(4) },
	{ 33, "ServiceFlowAttributeAggregationRuleMask", BYTES(4) },
	{ 34, "ApplicationIdentifier", U32 },
	{ 35, "BufferControl", CONTAINER(buffers) },
	{ 40, "AQMEncodings", CONTAINER(queue_management) },
	{ 41, "DataRateUnitSetting", NUMBER(1, 0, 3) },
	{ 43, "VendorSpecific", VENDOR(extension) },
	{},
};

static const struct tlv_name upstream_flow[] = {
	{ 1, "UsServiceFlowRef", NUMBER(2, 1, UINT16_MAX) },
	{ 2, "UsServiceFlowId", NUMBER(4, 1, UINT32_MAX) },
	{ 3, "ServiceIdentifier", U16 },
	{ 14, "MaxConcatenatedBurst", U16 },
	{ 15, "SchedulingType", NUMBER(1, 0, 6) },
	{ 16, "RequestOrTxPolicy", BYTES(4) },
	{ 17, "NominalPollInterval", U32 },
	{ 18, "ToleratedPollJitter", U32 },
	{ 19, "UnsolicitedGrantSize", U16 },
	{ 20, "NominalGrantInterval", U32 },
	{ 21, "ToleratedGrantJitter", U32 },
	{ 22, "GrantsPerInterval", NUMBER(1, 0, 127) },
	{ 26, "MultipliertoNumberofBytesRequested", NUMBER(1, 1, 16) },
	{ 27, "UpstreamPeakTrafficRate", U32 },
	{ 36, "UpstreamAggregateServiceFlowReference", NUMBER(2, 1, UINT16_MAX) },
	{ 37, "UpstreamMESPReference", NUMBER(2, 1, UINT16_MAX) },
	{ 39, "SFtoIATCProfileNameReference", STRING_NUL(2, 16) },
	{ 44, "GuaranteedGrantInterval", U16 },
	{ 45, "GuaranteedGrantRate", U32 },
	{ 46, "GuaranteedRequestInterval", U16 },
	{ 48, "AbsoluteQueueDepthRequestEnable", FLAG },
	{ 49, "PGSActivityDetectionDisable", FLAG },
	{ .inside = flow },
};

static const struct tlv_name downstream_flow[] = {
	{ 1, "DsServiceFlowRef", NUMBER(2, 1, UINT16_MAX) },
	{ 2, "DsServiceFlowId", NUMBER(4, 1, UINT32_MAX) },
	{ 14, "MaxDsLatency", U32 },
	{ 17, "DsResequencing", FLAG },
	{ 27, "DownstreamPeakTrafficRate", U32 },
	{ 36, "DownstreamAggregateServiceFlowReference", NUMBER(2, 1, UINT16_MAX) },
	{ 37, "DownstreamMESPReference", NUMBER(2, 1, UINT16_MAX) },
	{ .inside = flow },
};

static const struct tlv_name header_suppression[] = {
	{ 1, "PHSClassifierRef", NUMBER(1, 1, 255) },
	{ 2, "PHSClassifierId", NUMBER(2, 1, UINT16_MAX) },
	{ 3, "PHSServiceFlowRef", NUMBER(2, 1, UINT16_MAX) },
	{ 4, "PHSServiceFlowId", NUMBER(4, 1, UINT32_MAX) },
	{ 7, "PHSField", ANY_BYTES },
	{ 8, "PHSIndex", NUMBER(1, 1, 255) },
	{ 9, "PHSMask", ANY_BYTES },
	{ 10, "PHSSize", NUMBER(1, 1, 255) },
	{ 11, "PHSVerify", FLAG },
	{ 43, "VendorSpecific", VENDOR(extension) },
	{},
};

static const struct tlv_name kickstart[] = {
	{ 1, "SnmpV3SecurityName", STRING(1, 16) },
	{ 2, "SnmpV3MgrPublicNumber", ANY_BYTES },
	{},
};

static const struct tlv_name trap_receiver[] = {
	{ 1, "SnmpV3TrapRxIP", IPV4 },
	{ 2, "SnmpV3TrapRxPort", U16 },
	{ 3, "SnmpV3TrapRxType", NUMBER(2, 1, 5) },
	{ 4, "SnmpV3TrapRxTimeout", U16 },
	{ 5, "SnmpV3TrapRxRetries", U16 },
	{ 7, "SnmpV3TrapRxSecurityName", STRING(1, 16) },
	{},
};

static const struct tlv_name channel[] = {
	{ 1, "SingleDsTimeout", U16 },
	{ 2, "SingleDsFrequency", U32 },
	{},
};

static const struct tlv_name frequencies[] = {
	{ 1, "DsFreqRangeTimeout", U16 },
	{ 2, "DsFreqRangeStart", U32 },
	{ 3, "DsFreqRangeEnd", U32 },
	{ 4, "DsFreqRangeStepSize", U32 },
	{},
};

static const struct tlv_name channel_list[] = {
	{ 1, "SingleDsChannel", CONTAINER(channel) },
	{ 2, "DsFreqRange", CONTAINER(frequencies) },
	{ 3, "DefaultScanTimeout", U16 },
	{},
};

static const struct tlv_name dut_filtering[] = {
	{ 1, "DUTControl", FLAG },
	{ 2, "DUTCMIM", ANY_BYTES },
	{},
};

static const struct tlv_name mac_aging[] = {
	{ 1, "L2VPNMACAgingMode", FLAG },
	{},
};

const struct tlv_name names_of_file[] = {
	{ 1, "DownstreamFrequency", U32 },
	{ 2, "UpstreamChannelId", U8 },
	{ 3, "NetworkAccess", FLAG },
	{ 4, "ClassOfService", CONTAINER(class_of_service) },
	{ 5, "ModemCapabilities", CONTAINER(capabilities) },
	{ 6, "CmMic", BYTES(16) },
	{ 7, "CmtsMic", BYTES(16) },
	{ 9, "SwUpgradeFilename", STRING(1, 255) },
	{ 11, "SnmpMibObject", VARBIND },
	{ 14, "CpeMacAddress", MAC },
	{ 17, "BaselinePrivacy", CONTAINER(privacy) },
	{ 18, "MaxCPE", NUMBER(1, 1, 254) },
	{ 19, "TftpTimestamp", U32 },
	{ 20, "TftpModemAddress", IPV4 },
	{ 21, "SwUpgradeServer", IPV4 },
	{ 22, "UsPacketClass", CONTAINER(classifier) },
	{ 23, "DsPacketClass", CONTAINER(classifier) },
	{ 24, "UsServiceFlow", CONTAINER(upstream_flow) },
	{ 25, "DsServiceFlow", CONTAINER(downstream_flow) },
	{ 26, "PHS", CONTAINER(header_suppression) },
	{ 28, "MaxClassifiers", U16 },
	{ 29, "GlobalPrivacyEnable", FLAG },
	{ 32, "MfgCVCData", ANY_BYTES },
	{ 33, "CoSignerCVCData", ANY_BYTES },
	{ 34, "SnmpV3Kickstart", CONTAINER(kickstart) },
	{ 35, "SubMgmtControl", BYTES(3) },
	{ 36, "SubscriberManagementCPEIPTable", IPV4_LIST },
	{ 37, "SubMgmtFilters", U16_LIST },
	{ 38, "SnmpV3TrapReceiver", CONTAINER(trap_receiver) },
	{ 39, "DocsisTwoEnable", FLAG },
	{ 40, "EnableTestModes", FLAG },
	{ 41, "DsChannelList", CONTAINER(channel_list) },
	{ 43, "VendorSpecific", VENDOR(extension) },
	{ 45, "DUTFiltering", CONTAINER(dut_filtering) },
	{ 60, "UpstreamDropPacketClassification", CONTAINER(classifier) },
	{ 65, "L2VPNMACAgingEncoding", CONTAINER(mac_aging) },
	{ 70, "UpstreamAggregateServiceFlow", CONTAINER(NULL) },
	{ 71, "DownstreamAggregateServiceFlow", CONTAINER(NULL) },
	{ 72, "MetroEthernetServiceProfile", CONTAINER(NULL) },
	{},
};
/* clang-format on */

const struct tlv_name *name_by_type(const struct tlv_name *list, uint8_t type)
{
	if (!list)
		return NULL;
	for (; list->text; list++)
		if (list->type == type)
			return list;
	return name_by_type(list->inside, type);
}

static const struct tlv_name *search(const struct tlv_name *list, const char *text, bool deep)
{
	if (!list)
		return NULL;
	for (; list->text; list++) {
		const struct tlv_name *found;

		if (!strcmp(list->text, text))
			return list;
		if (deep && (found = search(list->inside, text, true)))
			return found;
	}
	return search(list->inside, text, deep);
}

const struct tlv_name *name_by_text(const struct tlv_name *list, const char *text)
{
	const struct tlv_name *name = search(list, text, false);

	return name ? name : search(names_of_file, text, true);
}
