"""Writes small files in the formats of ECG devices."""

import base64
import binascii
import struct
import zlib

import pydicom
from pydicom.dataset import Dataset, FileMetaDataset

NAME = "Placeholder"


def sequences(leads, increment="0.00277778"):
    time = f'<code code="TIME_RELATIVE"/><value><increment value="{increment}" unit="s"/></value>'
    scale = '<origin value="0" unit="uV"/><scale value="5" unit="uV"/>'
    bodies = [
        f'<code code="MDC_ECG_LEAD_{name}"/><value>{scale}'
        f"<digits>{' '.join(map(str, samples))}</digits></value>"
        for name, samples in zip(["I", "II"], leads, strict=True)
    ]
    return [f"<sequence>{body}</sequence>" for body in [time, *bodies]]


def aecg(leads, **options):
    subject = f'<trialSubject><id extension="{NAME}"/></trialSubject>'
    for tag in ["subject", "subjectAssignment", "componentOf", "timepointEvent", "componentOf"]:
        subject = f"<{tag}>{subject}</{tag}>"
    parts = "".join(f"<component>{part}</component>" for part in sequences(leads, **options))
    return (
        '<AnnotatedECG xmlns="urn:hl7-org:v3"><effectiveTime><low value="20010203040506"/>'
        f"</effectiveTime>{subject}<component><series><component><sequenceSet>{parts}"
        "</sequenceSet></component></series></component></AnnotatedECG>"
    )


def muse(leads):
    data = "".join(
        f"<LeadData><LeadID>{name}</LeadID><LeadAmplitudeUnitsPerBit>5</LeadAmplitudeUnitsPerBit>"
        "<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
        f"<LeadDataCRC32>{zlib.crc32(samples)}</LeadDataCRC32>"
        f"<WaveFormData>{base64.b64encode(samples).decode()}</WaveFormData></LeadData>"
        for name, samples in zip(["I", "II"], leads, strict=True)
    )
    return (
        '<!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG><PatientDemographics>'
        f"<PatientLastName>{NAME}</PatientLastName></PatientDemographics><TestDemographics>"
        "<AcquisitionTime>04:05:06</AcquisitionTime><AcquisitionDate>02-03-2001</AcquisitionDate>"
        "</TestDemographics><Waveform><WaveformType>Rhythm</WaveformType>"
        f"<SampleBase>360</SampleBase>{data}</Waveform></RestingECG>"
    )


def philips(leads):
    return (
        "<restingecgdata><documentinfo><documenttype>PhilipsECG</documenttype>"
        "<documentversion>1.04</documentversion></documentinfo>"
        '<dataacquisition date="2001-02-03" time="04:05:06"/><patient><generalpatientdata>'
        f"<patientid>{NAME}</patientid></generalpatientdata></patient><waveforms>"
        '<parsedwaveforms dataencoding="Base64" samplespersecond="360" resolution="5" '
        'durationperchannel="2778" numberofleads="2" leadlabels="I II">'
        f"{base64.b64encode(leads).decode()}</parsedwaveforms></waveforms></restingecgdata>"
    )


def item(**fields):
    dataset = Dataset()
    dataset.update(fields)
    return dataset


def group(leads, numbers=(1, 2), unit="uV", baseline=0, **more):
    """A multiplex group of DICOM, in steps of 5 `unit`."""
    channels = [
        item(
            ChannelSourceSequence=[item(CodeValue=f"5.6.3-9-{number}", CodeMeaning="Pressure")],
            ChannelSensitivity=5,
            ChannelBaseline=baseline,
            ChannelSensitivityUnitsSequence=[item(CodeValue=unit)],
        )
        for number in numbers
    ]
    made = item(
        NumberOfWaveformChannels=len(numbers),
        NumberOfWaveformSamples=leads.shape[1],
        SamplingFrequency=360,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        ChannelDefinitionSequence=channels,
        WaveformData=leads.T.tobytes(),
    )
    made.update(more)
    return made


def dicom(path, leads, storage="1.2.840.10008.5.1.4.1.1.9.1.1", **more):
    return dicom_of(path, [group(leads, **more)], storage)


def dicom_of(
    path, groups, storage="1.2.840.10008.5.1.4.1.1.9.1.1", syntax=pydicom.uid.ImplicitVRLittleEndian
):
    file = item(PatientName=NAME, AcquisitionDateTime="20010203040506", WaveformSequence=groups)
    file.SOPClassUID, file.SOPInstanceUID = storage, "1.2.3"
    file.file_meta = FileMetaDataset()
    file.file_meta.TransferSyntaxUID = syntax
    file.save_as(path, enforce_file_format=True)
    return path


def ishne(leads, stated=None):
    """A Holter file by Badilini (1998), with leads I and II in steps of 5,000 nV."""
    comment, absent = NAME.encode(), [-9] * 10
    count = leads.shape[1] if stated is None else stated
    header = struct.pack("<4ih", len(comment), count, 522, 522 + len(comment), 1)
    header += struct.pack("<40s40s20s2h", comment, comment, comment, 0, 0)
    header += struct.pack("<13h", 1, 1, 1950, 3, 2, 2001, 3, 2, 2001, 4, 5, 6, 2)
    header += struct.pack("<36h", 5, 6, *absent, 1, 1, *absent, 5000, 5000, *absent)
    header += struct.pack("<h40sh248x", 0, b"digital", 360) + comment
    checksum = struct.pack("<H", binascii.crc_hqx(header, 0xFFFF))
    return b"ISHNE1.0" + checksum + header + leads.T.tobytes()


def put(folder, text, encoding="utf-8"):
    (folder / "r.xml").write_text(f'<?xml version="1.0" encoding="{encoding}"?>\n{text}', encoding)
    return folder / "r.xml"
