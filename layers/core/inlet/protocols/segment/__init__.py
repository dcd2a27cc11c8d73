"""Segment's tracking API, which RudderStack's and Jitsu's clients speak too."""

from inlet.protocols.segment.browsers import SegmentSelfReport, SegmentSettings, SourceConfig
from inlet.protocols.segment.exchange import SegmentBatch, SegmentCall

__all__ = ["SegmentBatch", "SegmentCall", "SegmentSelfReport", "SegmentSettings", "SourceConfig"]
